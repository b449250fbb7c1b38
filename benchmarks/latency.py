"""From client to decision at 200 requests a second: beside a bare relay, and under a bulk file."""

import argparse
import asyncio
import contextlib
import gc
import os
import time
from collections.abc import AsyncIterator, Awaitable, Callable

import uvloop
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition

import pwsieve
from benchmarks import rig
from benchmarks.password_sets import mix
from streams.kafka.topics import Lane, Topic
from streams.tasks import cancel
from tests.support.site import Site

RATE = 200
ROUNDS = 6
PASSWORDS = mix(1000)

Ask = Callable[[str], Awaitable[object]]


async def paced(ask: Ask, seconds: float) -> list[float]:
    """Milliseconds for each request. One leaves every 5 ms, whether or not the last is back."""

    async def timed(password: str) -> float:
        started = time.perf_counter()
        await ask(password)
        return (time.perf_counter() - started) * 1000

    tasks, start = [], time.perf_counter()
    for n in range(int(seconds * RATE)):
        await asyncio.sleep(start + n / RATE - time.perf_counter())
        tasks.append(asyncio.create_task(timed(PASSWORDS[n % len(PASSWORDS)])))
    return await asyncio.gather(*tasks)


@contextlib.asynccontextmanager
async def bare_client(site: Site) -> AsyncIterator[Ask]:
    bootstrap = site.bus.connection.bootstrap
    waiting: dict[bytes, asyncio.Future[None]] = {}

    async def ask(_: str) -> None:
        waiting[key := os.urandom(16)] = reply = asyncio.get_running_loop().create_future()
        await producer.send(site.bus.name(Topic.REQUESTS), bytes(800), key)
        await reply

    async def receive() -> None:
        async for message in consumer:
            waiting.pop(message.key).set_result(None)

    async with (
        AIOKafkaProducer(bootstrap_servers=bootstrap, acks="all") as producer,
        AIOKafkaConsumer(bootstrap_servers=bootstrap, auto_offset_reset="earliest") as consumer,
    ):
        consumer.assign([TopicPartition(site.bus.name(Topic.DECISIONS), 0)])
        receiving = asyncio.create_task(receive())
        yield ask
        await cancel(receiving)


async def measure(relayed: Site, site: Site, seconds: float) -> dict[str, list[float]]:
    samples: dict[str, list[float]] = {"bare relay": [], "pwsieve": []}
    async with bare_client(relayed) as bare, pwsieve.Client(site.path, timeout=30) as client:
        for turn in range(-2, ROUNDS):  # They take turns, and the first two warm the broker up.
            for name, ask in zip(samples, (bare, client.check), strict=True):
                taken = await paced(ask, seconds)
                samples[name] += taken if turn >= 0 else []

        file = rig.write_requests(site.path / "bulk.jsonl", 1_500_000)
        bulk = site.start("submit", file)
        bulk.await_output("accepted")
        samples["pwsieve, while `submit` saturates it"] = await paced(client.check, 3 * seconds)
        if bulk.process.poll() is not None:
            raise SystemExit("the bulk file ran out before the measurement did")
    return samples


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=5, help="of each round")
    seconds = parser.parse_args().seconds
    with (
        rig.broker_address() as address,
        rig.default_site(address) as relayed,
        rig.default_site(address) as site,
        rig.relay(relayed, Lane.INTERACTIVE),
    ):
        site.worker()
        gc.freeze()  # The word lists in this process are no part of either side.
        samples = uvloop.run(measure(relayed, site, seconds))
    bare_median, bare_p99 = rig.median_and_p99(samples["bare relay"])
    rows = []
    for name, taken in samples.items():
        median, p99 = rig.median_and_p99(taken)
        ratios = f"{median / bare_median:.2f}", f"{p99 / bare_p99:.2f}"
        rows.append((name, f"{median:.1f}", f"{p99:.1f}", f"{max(taken):.0f}", *ratios))
    rig.print_table(("", "Median ms", "p99 ms", "Worst ms", "Median ratio", "p99 ratio"), rows)


if __name__ == "__main__":
    main()
