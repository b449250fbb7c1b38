"""The work of one replay process: judge a batch with both policies, and count the differences."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from evaluator.replay.report import Report
from evaluator.rule import Compiler, HashStore, Policy, StoreRef
from streams.change import Change
from streams.errors import InputError
from streams.files.stores import map_store, open_store
from streams.judging import check
from streams.policy.version import Sections
from streams.records.dead_letter import Cause
from streams.trust.key_state import KeyState
from streams.trust.sealing import Opener, RefusedError

PlainRequest = tuple[str, str, str, str, str, str, str]
"""A change as a bare tuple, which passes between processes several times faster."""
Recorded = tuple[str, ...] | None
"""The reasons that a request was given at the time, or None if it was given no verdict."""


def flatten(change: Change) -> PlainRequest:
    names = change.account, change.given_name, change.surname, change.display_name
    return change.password.reveal(), *names, change.domain, change.host


@dataclass(frozen=True)
class Plan:
    """All that a process needs to start."""

    candidate: Sections = field(repr=False)
    baseline: Sections | None = field(repr=False)
    """None compares with the recorded verdicts."""
    stores: Path
    store_paths: Mapping[str, Path] = field(default_factory=dict)
    keys: KeyState | None = None


class Comparison:
    def __init__(self, plan: Plan) -> None:
        """Raises `InputError` if a store is missing or damaged: the counts would be wrong."""

        def open_named(ref: StoreRef) -> HashStore:
            path = plan.store_paths.get(ref.digest)
            return HashStore(map_store(path) if path else open_store(plan.stores, ref.digest))

        compiler = Compiler(open_named)
        self._candidate = _sound(compiler.compile(plan.candidate))
        self._baseline = plan.baseline and _sound(compiler.compile(plan.baseline))
        self._opener = plan.keys and Opener(plan.keys)

    def of_plain(self, requests: Sequence[PlainRequest]) -> Report:
        if not self._baseline:
            raise ValueError("a file has no recorded verdicts, so it needs a baseline")
        report, policies = Report(), (self._baseline, self._candidate)
        for password, account, given_name, surname, display_name, domain, host in requests:
            before, after = [
                policy.check(
                    password,
                    account=account,
                    given_name=given_name,
                    surname=surname,
                    display_name=display_name,
                    domain=domain,
                ).reasons
                for policy in policies
            ]
            report.compare(before, after, host, account)
        return report

    def of_sealed(self, requests: Sequence[tuple[bytes | None, Recorded]]) -> Report:
        if not self._opener:
            raise ValueError("sealed requests need the workers' keys")
        report = Report()
        for data, recorded in requests:
            try:
                request = self._opener.open(data)
            except RefusedError as refusal:
                report.expired += refusal.cause is Cause.KEY_RETIRED
                report.unreadable += refusal.cause is not Cause.KEY_RETIRED
                continue
            if request.precheck:
                continue
            change = request.change
            before = check(self._baseline, change).reasons if self._baseline else recorded
            if before is None:
                report.unjudged += 1
            else:
                after = check(self._candidate, change).reasons
                report.compare(before, after, change.host, change.account)
        return report


def _sound(policy: Policy) -> Policy:
    if policy.problems:
        raise InputError(policy.problems[0])
    return policy
