"""Bounded waits, for tests of things that happen in other processes."""

import asyncio
import time
from concurrent.futures import ThreadPoolExecutor

PATIENCE = 60


def eventually(condition, what="the condition", seconds=PATIENCE):
    """The first true value of `condition()`."""
    give_up = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < give_up, f"gave up waiting for {what}"
        time.sleep(0.05)
    return value


async def soon(condition, what="the condition", seconds=PATIENCE):
    """Like `eventually`, while the event loop keeps running."""
    return await asyncio.to_thread(eventually, condition, what, seconds)


def finish(coroutine):
    """The coroutine's result. It gets a loop of its own, so async tests can call this too."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine).result()
