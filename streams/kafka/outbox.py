"""Writing to topics in batches, with a deadline on every send."""

import asyncio
import itertools
import random
from collections.abc import Sequence
from typing import Any, Self

from streams.errors import UnreachableError
from streams.kafka.bus import REQUEST_SECONDS, Bus, close
from streams.kafka.topics import Topic
from streams.tasks import until_reachable

Entry = tuple[bytes | None, bytes | None]
"""A key and a value. A value of None is a tombstone."""


class Outbox:
    """Connects on first use, and starts afresh after any failure."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._producer: Any = None
        self._connecting = asyncio.Lock()
        self._partition_counts: dict[Topic, int] = {}
        self._turns = {topic: itertools.count(random.randrange(1024)) for topic in Topic}

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._discard(self._producer)

    async def prepare(self, *topics: Topic) -> None:
        """Connect now, so that the first send is as quick as the rest."""
        for topic in topics:
            producer, _ = await self._route(topic, 0)
            async with self._bus.connection.explained(REQUEST_SECONDS):
                await producer.partitions_for(self._bus.name(topic))

    async def send(
        self, topic: Topic, entries: Sequence[Entry], partition: int | None = None
    ) -> None:
        """Write `entries` to one partition (by default each in turn) and await the brokers' word.

        Raises `UnreachableError`, in which case some or all may have been written.
        """
        if not entries:
            return
        producer, partition = await self._route(topic, partition)
        try:
            async with self._bus.connection.explained(REQUEST_SECONDS):
                await _write(producer, self._bus.name(topic), partition, entries)
        except UnreachableError:
            await self._discard(producer)
            raise

    async def deliver(
        self, topic: Topic, entries: Sequence[Entry], partition: int | None = None
    ) -> None:
        """Like `send`, but outlasts an outage. Only `AccessError` ends it."""
        await until_reachable(lambda: self.send(topic, entries, partition))

    async def _route(self, topic: Topic, partition: int | None) -> tuple[Any, int]:
        if partition is None:
            partition = next(self._turns[topic])
        elif partition >= self._partition_counts.get(topic, 0):
            self._partition_counts.pop(topic, None)  # The topic may have grown.
        async with self._connecting:
            if topic not in self._partition_counts:
                self._partition_counts[topic] = await self._bus.partition_count(topic)
            if self._producer is None:
                self._producer = await self._bus.producer()
            return self._producer, partition % self._partition_counts[topic]

    async def _discard(self, producer: Any) -> None:
        if producer is not None and producer is self._producer:
            self._producer = None
            self._partition_counts.clear()
            await asyncio.shield(close(producer))


async def _write(producer: Any, topic: str, partition: int, entries: Sequence[Entry]) -> None:
    if partition not in await producer.partitions_for(topic):
        await producer.client.force_metadata_update()
    if len(entries) == 1:
        # `send` lets concurrent single records share a batch; `send_batch` would queue them.
        key, value = entries[0]
        await producer.send_and_wait(topic, value, key, partition)
        return
    batch = producer.create_batch()
    for key, value in entries:
        if batch.append(key=key, value=value, timestamp=None) is None:
            await (await producer.send_batch(batch, topic, partition=partition))
            batch = producer.create_batch()
            batch.append(key=key, value=value, timestamp=None)
    await (await producer.send_batch(batch, topic, partition=partition))
