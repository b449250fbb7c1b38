"""Audit events on disk, from the moment a shim is answered until the bus has them.

Events are appended to numbered files, each event behind its length and CRC-32, so a file that was
cut off still gives up every event before the cut.
"""

import contextlib
import logging
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from streams.records.audit import AuditEvent
from streams.records.codec import RecordError, decode, encode

_HEADER = struct.Struct(">II")
_FILE_BYTES = 256 * 1024

log = logging.getLogger(__name__)


class Spool:
    """For one process at a time."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._folder = folder
        self._open: BinaryIO | None = None
        files = sorted(path for path in folder.glob("*.spool") if path.stem.isdecimal())
        self._counts = {path: sum(1 for _ in _payloads(path.read_bytes())) for path in files}
        self._newest = int(files[-1].stem) if files else 0
        self.size = sum(path.stat().st_size for path in files)

    def __len__(self) -> int:
        return sum(self._counts.values())

    def append(self, event: AuditEvent) -> None:
        """Once this returns, the event outlives the process. Raises `OSError`."""
        payload = encode(event)
        data = _HEADER.pack(len(payload), zlib.crc32(payload)) + payload
        if self._open is None:
            self._newest += 1
            self._open = self._path.open("ab", buffering=0)
        self._counts.setdefault(self._path, 0)
        try:
            written = self._open.write(data)
            self.size += written
            if written < len(data):
                raise OSError("the disk is full")
        except OSError:
            self.close()  # Nothing may follow half an event.
            raise
        self._counts[self._path] += 1
        if self._open.tell() >= _FILE_BYTES:
            self.close()

    def oldest(self) -> tuple[Path, list[AuditEvent]] | None:
        """The oldest file and its events. Nothing more is added to it. Raises `OSError`."""
        path = next(iter(self._counts), None)
        if path is None:
            return None
        if path == self._path:
            self.close()
        return path, read_events(path)

    def remove(self, path: Path) -> None:
        del self._counts[path]
        # On a disk that has turned read-only it stays, to be sent again and counted once.
        with contextlib.suppress(OSError):
            path.unlink()
        self.size = sum(kept.stat().st_size for kept in self._counts if kept.exists())

    def close(self) -> None:
        if self._open is not None:
            self._open.close()
            self._open = None

    @property
    def _path(self) -> Path:
        return self._folder / f"{self._newest:012}.spool"


def read_events(path: Path) -> list[AuditEvent]:
    """The events in a spool file, as far as it is whole. Raises `OSError`."""
    events, whole = [], 0
    try:
        data = path.read_bytes()
        for payload in _payloads(data):
            events.append(decode(payload, AuditEvent))
            whole += _HEADER.size + len(payload)
    except (FileNotFoundError, RecordError) as error:
        log.warning("Can't read all of %s: %s", path, error)
        return events
    if whole < len(data):
        log.warning("%s is cut off or damaged after %d event(s)", path, len(events))
    return events


def _payloads(data: bytes) -> Iterator[bytes]:
    start = 0
    while start + _HEADER.size <= len(data):
        length, checksum = _HEADER.unpack_from(data, start)
        start += _HEADER.size
        payload = data[start : start + length]
        if not payload or zlib.crc32(payload) != checksum:
            return
        yield payload
        start += length
