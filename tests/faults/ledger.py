"""What was sent and what came back, to hold against the report."""

import itertools
import time
from collections import Counter
from dataclasses import dataclass
from enum import StrEnum

from streams.change import Change, Operation, Password

TERM = "zürichsee"
SHIM_SECONDS = 3.0
"""The C shims' deadline."""

_BANNED, _GOOD = "Zürichsee#1", "vq8☂wxk7 plume"
_COLUMNS = {
    10014: "PasswordChangesValidated",
    10015: "PasswordSetsValidated",
    10016: "PasswordChangesRejected",
    10017: "PasswordSetsRejected",
}


class Caller(StrEnum):
    SHIM = "shim"
    CLIENT = "client"
    BULK = "bulk"


@dataclass
class Entry:
    """One request. Its account is its own, so the report can be searched for it."""

    number: int
    caller: Caller
    sent: float
    ended: float | None = None
    accepted: bool | None = None
    """None if no decision came."""
    destroyed: bool = False
    """The test has cut its event out of the spool."""

    @property
    def account(self):
        return f"sample{self.number}"

    @property
    def banned(self):
        return self.number % 3 == 0

    @property
    def operation(self):
        return Operation.SET if self.number % 2 else Operation.CHANGE

    @property
    def change(self):
        password = Password(_BANNED if self.banned else _GOOD)
        return Change(password, self.account, operation=self.operation, host=self.caller.value)

    @property
    def event_id(self):
        return 10014 + 2 * self.banned + (self.operation is Operation.SET)

    def close(self, accepted):
        self.accepted, self.ended = accepted, time.monotonic()


@dataclass(frozen=True)
class Reported:
    """An event in the report. One that a full spool only counted has no account."""

    account: str
    event_id: int
    fallback: bool


@dataclass(frozen=True)
class Balance:
    sent: int
    lost: int
    """Without a decision, or without an event."""
    double_counted: int
    wrong: int
    """With a decision or an event that is not the policy's."""
    fallbacks: int
    only_counted: int
    shim_defaults: int
    """Calls that found the agent dead, and were left to the shim's own default."""
    destroyed: int
    longest_wait: float

    def check(self):
        assert self.sent > 0
        assert (self.lost, self.double_counted, self.wrong) == (0, 0, 0), self
        assert self.longest_wait < SHIM_SECONDS, self


class Ledger:
    def __init__(self):
        self.entries = []
        self.agent_absences = []
        """From when until when the test had the agent dead."""
        self._numbers = itertools.count()

    def open(self, caller):
        entry = Entry(next(self._numbers), caller, time.monotonic())
        self.entries.append(entry)
        return entry

    def calls(self, since=0.0):
        """Those of the shims."""
        return [e for e in self.entries if e.caller is Caller.SHIM and e.sent >= since]

    def balance(self, events, until=float("inf")):
        """The requests that were sent before `until`, against these events."""
        entries = [entry for entry in self.entries if entry.sent < until]
        named = Counter(event.account for event in events if event.account)
        counted = Counter(event.event_id for event in events if not event.account)
        defaults = {entry.number for entry in entries if self._found_no_agent(entry)}
        owed = [entry for entry in entries if entry.number not in defaults]
        decided = [entry for entry in owed if entry.accepted is not None]
        missing = [entry for entry in decided if entry.account not in named]
        unnamed = Counter(entry.event_id for entry in missing if not entry.destroyed)
        expected = {entry.account: entry.event_id for entry in self.entries}
        waits = [e.ended - e.sent for e in entries if e.caller is Caller.SHIM and e.ended]
        return Balance(
            sent=len(entries),
            lost=len(owed) - len(decided) + (unnamed - counted).total(),
            double_counted=named.total() - len(named) + (counted - unnamed).total(),
            wrong=sum(entry.accepted == entry.banned for entry in decided)
            + sum(expected.get(e.account) != e.event_id for e in events if e.account),
            fallbacks=sum(event.fallback for event in events),
            only_counted=counted.total(),
            shim_defaults=len(defaults),
            destroyed=sum(entry.destroyed for entry in missing),
            longest_wait=max(waits, default=0.0),
        )

    def _found_no_agent(self, entry):
        if entry.caller is not Caller.SHIM or entry.ended is None or entry.accepted is not None:
            return False
        return any(entry.ended >= left and entry.sent <= back for left, back in self.agent_absences)


def check_summary(summary, events):
    """`pwsieve report summary` must count exactly these events."""
    counted = Counter()
    for host in summary:
        counted.update({key: n for key, n in host.items() if key != "DomainController"})
    assert +counted == Counter(_COLUMNS.get(event.event_id) for event in events)
