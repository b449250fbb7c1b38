"""Overrides of the policy for some accounts."""

import fnmatch
import re
from dataclasses import dataclass

from evaluator.rule.errors import SettingError
from evaluator.rule.names import split_account
from evaluator.rule.rules import Mode, Preset, Rules, check_text, choice, texts


@dataclass(frozen=True, slots=True)
class Group:
    """Accounts that get their own rules, mode or message; `None` keeps the policy's.

    A member is in one of `domains` and fits one of the glob patterns in `accounts`; an empty
    list sets no condition. `rules` defaults to those of `preset`. Raises `SettingError`.
    """

    name: str
    domains: tuple[str, ...] = ()
    accounts: tuple[str, ...] = ()
    preset: Preset | None = None
    rules: Rules | None = None
    mode: Mode | None = None
    message: str | None = None

    def __post_init__(self) -> None:
        check_text("name", self.name)
        if not self.name:
            raise SettingError("name", "must not be empty")
        for key in ("domains", "accounts"):
            object.__setattr__(self, key, texts(key, getattr(self, key)))
            if "" in getattr(self, key):
                raise SettingError(key, "must not hold an empty text")
        if not self.domains and not self.accounts:
            raise SettingError("accounts", "or domains must say who is in the group")
        if self.preset is not None:
            object.__setattr__(self, "preset", choice("preset", Preset, self.preset))
            object.__setattr__(self, "rules", self.rules or Rules.of(self.preset))
        if self.mode is not None:
            object.__setattr__(self, "mode", choice("mode", Mode, self.mode))
        if self.message is not None:
            check_text("message", self.message)


class Members:
    """The accounts of one group, prepared for many look-ups."""

    def __init__(self, group: Group) -> None:
        self._domains = frozenset(domain.casefold() for domain in group.domains)
        globs = (fnmatch.translate(glob.casefold()) for glob in group.accounts or ("*",))
        self._fits = re.compile("|".join(globs)).match

    def include(self, account: str, domain: str) -> bool:
        account = account.casefold()
        own_domain, user = split_account(account)
        if self._domains and (domain.casefold() or own_domain) not in self._domains:
            return False
        return bool(self._fits(user) or self._fits(account))
