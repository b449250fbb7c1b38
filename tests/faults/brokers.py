"""Brokers of the fault tests' own, and what is done to them."""

import contextlib
import signal

from pwsieve.stack.broker import Broker, new_cluster_id
from pwsieve.stack.children import LOOPBACK, free_ports
from pwsieve.stack.jars import classpath
from tests.support.waiting import finish

# Kafka's own default is 10 MB for each index, which a recovery after SIGKILL has to rebuild.
SMALL_INDEXES = {"log.index.size.max.bytes": "262144"}


def kill(broker):
    broker.process.kill()
    broker.process.wait()


def revive(broker):
    broker.start()
    broker.await_started()


@contextlib.contextmanager
def frozen(*processes):
    """SIGSTOP: connections stay open and nothing answers, as behind a broken network."""
    for process in processes:
        process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        for process in processes:
            process.send_signal(signal.SIGCONT)


@contextlib.contextmanager
def three_brokers(folder):
    """By node id. Each is a KRaft voter too, and Kafka's timeouts are its defaults."""
    ports = free_ports(*[0] * 6)
    nodes = {node: (ports[node - 1], ports[node + 2]) for node in (1, 2, 3)}
    shared = SMALL_INDEXES | {
        "controller.quorum.voters": ",".join(f"{n}@{LOOPBACK}:{p}" for n, (_, p) in nodes.items()),
        "offsets.topic.replication.factor": "3",
        "min.insync.replicas": "2",
    }
    cluster, jars = new_cluster_id(), classpath()
    brokers = {
        node: Broker(folder / str(node), jars, *own, shared | {"node.id": str(node)}, cluster)
        for node, own in nodes.items()
    }
    try:
        for broker in brokers.values():
            broker.start()
        for broker in brokers.values():
            broker.await_started()
        yield brokers
    finally:
        # The last of a quorum can't shut down in good order.
        for broker in brokers.values():
            if broker.process:
                kill(broker)


def partitions(bus, topic_name):
    """Kafka's description of each: `leader`, `replicas` and `isr`."""
    (topic,) = finish(bus.connection.metadata([topic_name])).to_object()["topics"]
    return topic["partitions"]
