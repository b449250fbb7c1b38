"""A policy that is ready to judge, as far as the bus needs to know it."""

from dataclasses import dataclass
from typing import Protocol

from streams.policy.version import Manifest, SignedRecords


class Verdict(Protocol):
    @property
    def accepted(self) -> bool: ...
    @property
    def compliant(self) -> bool: ...
    @property
    def score(self) -> int: ...
    @property
    def reasons(self) -> tuple[str, ...]: ...
    @property
    def mode(self) -> str: ...
    @property
    def degraded(self) -> bool: ...
    @property
    def message(self) -> str: ...


class Policy(Protocol):
    @property
    def problems(self) -> tuple[str, ...]: ...

    def check(
        self,
        password: str,
        *,
        account: str,
        given_name: str,
        surname: str,
        display_name: str,
        domain: str,
    ) -> Verdict: ...


@dataclass(frozen=True)
class Loaded:
    policy: Policy
    manifest: Manifest
    records: SignedRecords

    @property
    def version(self) -> int:
        return self.manifest.version
