"""The real broker that the tests and benchmarks share."""

import contextlib
from dataclasses import dataclass
from pathlib import Path

from pwsieve.stack.broker import Broker
from pwsieve.stack.children import LOOPBACK, free_ports
from pwsieve.stack.jars import classpath, pinned_jars
from tests.support.waiting import eventually

EAGER_CLEANING = {
    "log.cleaner.backoff.ms": "300",
    "log.retention.check.interval.ms": "1000",
    "log.index.size.max.bytes": "262144",
}


@dataclass(frozen=True)
class Kafka:
    address: str
    folder: Path | None
    """Its data and logs, unless it runs in a container."""


@contextlib.contextmanager
def embedded_broker(folder, properties=None, **options):
    broker = Broker(folder, classpath(), *free_ports(0, 0), properties or {}, **options)
    try:
        broker.start()
        broker.await_started()
        yield broker
    finally:
        broker.stop()


@contextlib.contextmanager
def container_broker():
    """The same release of Kafka from Apache's image, published on loopback only."""
    from testcontainers.core.config import testcontainers_config
    from testcontainers.core.container import DockerContainer

    testcontainers_config.ryuk_disabled = True  # Its reaper listens on every interface.
    version = next(jar.version for jar in pinned_jars() if jar.artifact == "kafka-clients")
    (port,) = free_ports(0)
    properties = EAGER_CLEANING | {
        "node.id": "1",
        "process.roles": "broker,controller",
        "listeners": "PLAINTEXT://:9092,INTERNAL://:9094,CONTROLLER://:9093",
        "advertised.listeners": f"PLAINTEXT://{LOOPBACK}:{port},INTERNAL://localhost:9094",
        "listener.security.protocol.map": ",".join(
            f"{name}:PLAINTEXT" for name in ("PLAINTEXT", "INTERNAL", "CONTROLLER")
        ),
        "inter.broker.listener.name": "INTERNAL",
        "controller.listener.names": "CONTROLLER",
        "controller.quorum.voters": "1@localhost:9093",
        "offsets.topic.replication.factor": "1",
        "group.initial.rebalance.delay.ms": "0",
    }
    container = DockerContainer(f"apache/kafka:{version}").with_bind_ports(9092, (LOOPBACK, port))
    for key, value in properties.items():
        container.with_env("KAFKA_" + key.upper().replace(".", "_"), value)
    with container:
        eventually(lambda: b"Kafka Server started" in container.get_logs()[0], "the container")
        yield Kafka(f"{LOOPBACK}:{port}", None)
