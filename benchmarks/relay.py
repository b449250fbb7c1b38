"""The yardstick: reads one record, writes two, and commits once they are acknowledged.

It does nothing else, so no worker on the same client and broker can be faster.
`python -m benchmarks.relay BOOTSTRAP SOURCE REPLIES AUDIT`
"""

import asyncio
import logging
import sys
import time

import uvloop
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

COMMIT_SECONDS = 0.5


async def relay(bootstrap: str, source: str, *targets: str) -> None:
    consumer = AIOKafkaConsumer(
        source,
        bootstrap_servers=bootstrap,
        group_id=f"{source}.relay",
        enable_auto_commit=False,
        auto_offset_reset="earliest",
    )
    producer = AIOKafkaProducer(bootstrap_servers=bootstrap, acks="all", max_batch_size=512 * 1024)
    async with producer, consumer:
        print("relaying", flush=True)
        committed = time.monotonic()
        while True:
            acknowledgements = []
            for partition, messages in (await consumer.getmany(timeout_ms=500)).items():
                for target, size in zip(targets, (180, 300), strict=True):
                    acknowledgements += await forward(producer, target, partition, messages, size)
            await asyncio.gather(*acknowledgements)
            if time.monotonic() - committed > COMMIT_SECONDS:
                await consumer.commit()
                committed = time.monotonic()


async def forward(producer, target, partition, messages, size):
    """Write the first `size` bytes of each message: as much as a decision or an event has."""
    acknowledgements, batch = [], producer.create_batch()
    number = 0 if target.endswith(".decisions") else partition.partition
    for message in messages:
        record = {"key": message.key, "value": message.value[:size], "timestamp": None}
        if batch.append(**record) is None:
            acknowledgements.append(await producer.send_batch(batch, target, partition=number))
            batch = producer.create_batch()
            batch.append(**record)
    return [*acknowledgements, await producer.send_batch(batch, target, partition=number)]


if __name__ == "__main__":
    logging.disable()
    uvloop.run(relay(*sys.argv[1:]))
