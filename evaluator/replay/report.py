"""What a candidate policy would change. It holds counts, and nothing of any password."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

OTHERS = "(others)"
_MOST_NAMES = 100_000  # Keeps memory bounded, whatever the accounts are called.


@dataclass
class Flips:
    """The verdicts that went one way."""

    count: int = 0
    by_reason: Counter[str] = field(default_factory=Counter)
    by_host: Counter[str] = field(default_factory=Counter)
    by_account: Counter[str] = field(default_factory=Counter)

    def note(self, reasons: Iterable[str], host: str, account: str) -> None:
        self.count += 1
        self.by_reason.update(map(str, reasons))
        self.by_host[host] += 1
        self.by_account[account] += 1

    def add(self, other: "Flips") -> None:
        self.count += other.count
        self.by_reason.update(other.by_reason)
        for ours, theirs in ((self.by_host, other.by_host), (self.by_account, other.by_account)):
            for name, count in theirs.items():
                ours[name if name in ours or len(ours) < _MOST_NAMES else OTHERS] += count


@dataclass
class Report:
    total: int = 0
    """Requests that were compared. The three counts after it are not among them."""
    expired: int = 0
    unreadable: int = 0
    unjudged: int = 0
    """Requests that have no recorded verdict to compare with."""
    newly_rejected: Flips = field(default_factory=Flips)
    newly_accepted: Flips = field(default_factory=Flips)

    @property
    def flip_rate(self) -> float:
        flips = self.newly_rejected.count + self.newly_accepted.count
        return flips / self.total if self.total else 0.0

    def compare(
        self, before: tuple[str, ...], after: tuple[str, ...], host: str, account: str
    ) -> None:
        """Count one request by its reasons under each policy. A compliant password has none."""
        self.total += 1
        if after and not before:
            self.newly_rejected.note(after, host, account)
        elif before and not after:
            self.newly_accepted.note(before, host, account)

    def add(self, other: "Report") -> None:
        self.total += other.total
        self.expired += other.expired
        self.unreadable += other.unreadable
        self.unjudged += other.unjudged
        self.newly_rejected.add(other.newly_rejected)
        self.newly_accepted.add(other.newly_accepted)
