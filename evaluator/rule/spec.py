"""A policy as its administrator wrote it, and its way to and from stored sections."""

from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from evaluator.rule import sections as stored
from evaluator.rule.builtin import builtin_terms
from evaluator.rule.errors import SettingError
from evaluator.rule.groups import Group
from evaluator.rule.guess_model import GuessModel
from evaluator.rule.rules import Mode, Preset, Rules, check_flag, check_text, choice, texts
from evaluator.rule.sections import Sections

_RULES_OF_PRESET = Rules()


@dataclass(frozen=True, slots=True)
class StoreRef:
    """A store of compromised passwords that is too big to travel with the policy."""

    digest: str
    name: str

    def __post_init__(self) -> None:
        check_text("digest", self.digest)
        check_text("name", self.name)


@dataclass(frozen=True, slots=True)
class PolicySpec:
    """Everything that decides a verdict, with terms as they were typed.

    `rules` are what counts, and default to those of `preset`. `compromised` is a serialised
    `HashStore`, or empty. Raises `SettingError`.
    """

    tenant: str = ""
    mode: Mode = Mode.AUDIT
    preset: Preset = Preset.STANDARD
    message: str = ""
    rules: Rules = _RULES_OF_PRESET
    groups: tuple[Group, ...] = ()
    builtin: bool = True
    global_terms: tuple[str, ...] = field(default=(), repr=False)
    custom_enabled: bool = True
    custom_terms: tuple[str, ...] = field(default=(), repr=False)
    never_terms: tuple[str, ...] = field(default=(), repr=False)
    compromised: bytes = field(default=b"", repr=False)
    stores: tuple[StoreRef, ...] = ()

    def __post_init__(self) -> None:
        check_text("tenant", self.tenant)
        check_text("message", self.message)
        check_flag("builtin", self.builtin)
        check_flag("custom_enabled", self.custom_enabled)
        object.__setattr__(self, "mode", choice("mode", Mode, self.mode))
        object.__setattr__(self, "preset", choice("preset", Preset, self.preset))
        if self.rules is _RULES_OF_PRESET:
            object.__setattr__(self, "rules", Rules.of(self.preset))
        for key in ("global_terms", "custom_terms", "never_terms"):
            object.__setattr__(self, key, texts(key, getattr(self, key)))
        object.__setattr__(self, "groups", tuple(self.groups))
        object.__setattr__(self, "stores", tuple(self.stores))
        if len({group.name for group in self.groups}) < len(self.groups):
            raise SettingError("groups", "must have different names")

    def to_sections(self) -> dict[str, bytes]:
        """The stored form. Equal policies give equal bytes.

        The built-in list and the guessability model are built here, from the installed zxcvbn,
        and travel with the policy, so that every worker gives the same verdict.
        """
        settings = {
            "tenant": self.tenant,
            "mode": self.mode,
            "preset": self.preset,
            "message": self.message,
            "rules": asdict(self.rules),
            "groups": [asdict(group) for group in self.groups],
            "builtin": self.builtin,
            "custom_enabled": self.custom_enabled,
            "stores": [asdict(store) for store in self.stores],
        }
        sections = {
            stored.SETTINGS: stored.pack(settings),
            stored.BUILTIN: stored.pack(builtin_terms() if self.builtin else ()),
            stored.GLOBAL: stored.pack(self.global_terms),
            stored.CUSTOM: stored.pack(self.custom_terms),
            stored.NEVER: stored.pack(self.never_terms),
            stored.COMPROMISED: self.compromised,
        }
        in_use = (self.rules, *(group.rules for group in self.groups))
        if any(rules and rules.min_guess_bits for rules in in_use):
            sections[stored.GUESSABILITY] = GuessModel.train().to_section()
        return sections

    @staticmethod
    def from_sections(sections: Sections) -> "PolicySpec":
        """The policy that `sections` store. Raises `SectionError`."""
        return replace(
            read_settings(sections),
            global_terms=stored.unpack_terms(sections, stored.GLOBAL),
            custom_terms=stored.unpack_terms(sections, stored.CUSTOM),
            never_terms=stored.unpack_terms(sections, stored.NEVER),
            compromised=stored.section(sections, stored.COMPROMISED),
        )


def read_settings(sections: Sections) -> PolicySpec:
    """The policy without its lists, which take far longer to read. Raises `SectionError`."""
    settings = stored.unpack(sections, stored.SETTINGS)
    try:
        return PolicySpec(
            tenant=settings["tenant"],
            mode=settings["mode"],
            preset=settings["preset"],
            message=settings["message"],
            rules=Rules(**_known(Rules, settings["rules"])),
            groups=tuple(_read_group(group) for group in settings["groups"]),
            builtin=settings["builtin"],
            custom_enabled=settings["custom_enabled"],
            stores=tuple(StoreRef(**_known(StoreRef, store)) for store in settings["stores"]),
        )
    except (KeyError, TypeError, SettingError) as error:
        raise stored.damaged(stored.SETTINGS) from error


def _read_group(values: dict[str, Any]) -> Group:
    rules = None if values["rules"] is None else Rules(**_known(Rules, values["rules"]))
    return Group(**_known(Group, {**values, "rules": rules}))


def _known(record: type, values: dict[str, Any]) -> dict[str, Any]:
    """The values of `record`'s fields, without any that a later release has added."""
    return {each.name: values[each.name] for each in fields(record)}
