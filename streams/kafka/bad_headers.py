"""Reading past a record whose header name is not UTF-8.

Kafka stores such a record, and aiokafka then raises at every fetch, so one would stop a partition
for good. There is no hook for it, and a caller can't recover: `getmany` has by then dropped what
it had read from the other partitions.
"""

from collections.abc import Iterator
from typing import Any

from aiokafka import ConsumerRecord
from aiokafka.consumer import fetcher


def tolerate_bad_headers() -> None:
    """From now on, such records of our topics arrive with an empty value. Safe to repeat."""
    fetcher.PartitionRecords = _TolerantRecords


class _Batches:
    """Remembers which batch is being read."""

    def __init__(self, batches: Any) -> None:
        self._batches = batches
        self.has_next = batches.has_next
        self.current: Any = None

    def next_batch(self) -> Any:
        self.current = self._batches.next_batch()
        return self.current


class _TolerantRecords(fetcher.PartitionRecords):  # type: ignore[misc]
    next_fetch_offset: int
    _records: Any

    def _unpack_records(self) -> Iterator[Any]:
        topic, partition = self._tp
        batches = self._records = _Batches(self._records)
        while batches.has_next():
            try:
                yield from super()._unpack_records()
            except UnicodeDecodeError:
                if not topic.startswith("pwsieve."):
                    raise
                # The rest of the batch is out of reach, and came from the same sender.
                batch = batches.current
                written = batch.max_timestamp, batch.timestamp_type
                first = max(self.next_fetch_offset, batch.base_offset)
                for offset in range(first, batch.next_offset):
                    self.next_fetch_offset = offset + 1
                    yield ConsumerRecord(
                        topic, partition, offset, *written, None, b"", None, -1, 0, ()
                    )
