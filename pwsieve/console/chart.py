"""The geometry of a stacked bar chart.

Places are percentages of the plot, from its top left. So the SVG fits any window with no script,
and its text keeps its size.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from streams.analytics.counts import Bucket
from streams.analytics.store import DAY, HOUR, MINUTE
from streams.records.audit import Outcome

# From the axis up. What needs attention comes first, as a common baseline is easiest to compare.
_STACK = (Outcome.REJECTED, Outcome.AUDIT_ONLY, Outcome.ERROR, Outcome.UNCHECKED, Outcome.VALIDATED)
_TIME_STEPS = (10 * MINUTE, 4 * HOUR, DAY, 2 * DAY, 5 * DAY, 14 * DAY, 30 * DAY, 60 * DAY)
_MOST_TIME_TICKS = 8
_MOST_COUNT_STEPS = 5
_BAR_SHARE = 0.76


@dataclass(frozen=True)
class Segment:
    outcome: Outcome
    top: float
    height: float


@dataclass(frozen=True)
class Bar:
    bucket: Bucket
    left: float
    segments: tuple[Segment, ...]


@dataclass(frozen=True)
class Tick:
    place: float
    value: int


@dataclass(frozen=True)
class Chart:
    bars: tuple[Bar, ...]
    bar_width: float
    count_ticks: tuple[Tick, ...]
    time_ticks: tuple[Tick, ...]
    time_layout: str


def lay_out(buckets: Sequence[Bucket], width: int) -> Chart:
    """`buckets` are `width` milliseconds each, and there is at least one."""
    highest = max(1, *(sum(bucket.counts.values()) for bucket in buckets))
    step = next(step for step in _round_numbers() if step * _MOST_COUNT_STEPS >= highest)
    ceiling = highest + -highest % step
    slot = 100 / len(buckets)
    span = len(buckets) * width
    fitting = (s for s in _TIME_STEPS if s >= width and s * _MOST_TIME_TICKS >= span)
    time_step = next(fitting, width * (len(buckets) // _MOST_TIME_TICKS + 1))
    return Chart(
        bars=tuple(
            Bar(bucket, (n + (1 - _BAR_SHARE) / 2) * slot, tuple(_stacked(bucket, ceiling)))
            for n, bucket in enumerate(buckets)
        ),
        bar_width=slot * _BAR_SHARE,
        count_ticks=tuple(Tick(100 - 100 * n / ceiling, n) for n in range(0, ceiling + 1, step)),
        time_ticks=tuple(
            Tick((n + 0.5) * slot, bucket.start)
            for n, bucket in enumerate(buckets)
            if bucket.start % time_step == 0
        ),
        time_layout="%H:%M" if time_step < DAY else "%d %b",
    )


def _stacked(bucket: Bucket, ceiling: int) -> Iterator[Segment]:
    below = 0
    for outcome in _STACK:
        if passwords := bucket.counts[outcome]:
            below += passwords
            yield Segment(outcome, 100 - 100 * below / ceiling, 100 * passwords / ceiling)


def _round_numbers() -> Iterator[int]:
    return (first * 10**power for power in count() for first in (1, 2, 5))
