"""When a proxy goes to its server. It does no I/O, and is told the time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from streams.fleet import Member

DEFAULT_PAUSE_SECONDS = 60


@dataclass
class Schedule:
    """At start, after a failure and when asked; but never within `pause` of the last attempt."""

    pause: float = DEFAULT_PAUSE_SECONDS
    every: float | None = None
    """Also fetch unasked, this long after the last attempt."""
    _last: float = field(default=-math.inf, init=False)
    _succeeded: bool = field(default=False, init=False)

    def is_due(self, now: float, *, asked: bool) -> bool:
        elapsed = now - self._last
        wanted = asked or not self._succeeded or elapsed >= (self.every or math.inf)
        return wanted and elapsed >= self.pause

    def attempted(self, now: float, *, succeeded: bool) -> None:
        self._last, self._succeeded = now, succeeded


def anyone_asks(members: Sequence[Member]) -> bool:
    # The proxy's own heartbeats keep the newest timestamp close to the broker's present, so its
    # own clock need not agree with the broker's.
    now = max((member.seen for member in members), default=0)
    return any(member.heartbeat.wants_policy and member.is_live(now) for member in members)
