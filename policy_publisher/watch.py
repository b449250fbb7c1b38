"""Noticing that a policy's files were saved."""

import asyncio
from collections.abc import Iterable
from pathlib import Path

_POLL_SECONDS = 0.25

Stamps = dict[Path, tuple[int, int, int] | None]


def stamps(paths: Iterable[Path]) -> Stamps:
    return {path: _stamp(path) for path in paths}


async def await_change(known: Stamps, at_most: float | None = None) -> None:
    """Return once a file differs from `known` and has come to rest, or after `at_most` seconds.

    It polls, because editors and Kubernetes replace files in ways that notifications miss.
    """
    clock = asyncio.get_running_loop().time
    started, last = clock(), known
    while True:
        await asyncio.sleep(_POLL_SECONDS)
        now = stamps(known)
        overdue = at_most is not None and clock() - started >= at_most
        if now == last and (now != known or overdue):
            return
        last = now


def _stamp(path: Path) -> tuple[int, int, int] | None:
    try:
        stat = path.stat()
    except OSError:
        return None
    return stat.st_ino, stat.st_size, stat.st_mtime_ns
