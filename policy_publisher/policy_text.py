"""A policy as the text of a policy file."""

from dataclasses import asdict
from typing import Any

import tomli_w

from evaluator.rule import Group, HashStore, PolicySpec, Rules
from policy_publisher.policy_file.reader import inherited_rules


def render_policy(spec: PolicySpec) -> str:
    """TOML that reads back as `spec`, with every term written out.

    Compromised lists are the exception: only their hashes are kept, so a comment stands for them.
    """
    settings = {
        "tenant": spec.tenant,
        "mode": spec.mode.value,
        "preset": spec.preset.value,
        "message": spec.message,
        "global": {"builtin": spec.builtin, "terms": spec.global_terms},
        "custom": {
            "enabled": spec.custom_enabled,
            "terms": spec.custom_terms,
            "never": spec.never_terms,
        },
        "compromised": {"stores": [store.digest for store in spec.stores]},
        "rules": _overrides(spec.rules, Rules.of(spec.preset)),
    }
    parts = [tomli_w.dumps(_without_empty(settings))]
    parts += [_render_group(spec, group) for group in spec.groups]
    if spec.compromised:
        store = HashStore(spec.compromised)
        parts.append(
            f"# Not shown: {len(store):,} compromised passwords from [compromised] files,\n"
            f"# kept as hashes with the digest {store.digest}.\n"
        )
    return "\n".join(parts)


def _render_group(spec: PolicySpec, group: Group) -> str:
    values = _without_empty(
        {"name": group.name, "domains": group.domains, "accounts": group.accounts}
    )
    optional = {"preset": group.preset, "mode": group.mode, "message": group.message}
    values |= {key: str(value) for key, value in optional.items() if value is not None}
    text = "[[group]]\n" + tomli_w.dumps(values)
    if overrides := _overrides(group.rules or spec.rules, inherited_rules(spec, group)):
        text += "\n" + tomli_w.dumps({"group": {"rules": overrides}})
    return text


def _overrides(rules: Rules, base: Rules) -> dict[str, Any]:
    changed = {key: value for key, value in asdict(rules).items() if value != getattr(base, key)}
    if "substitutions" in changed:
        changed["substitutions"] = dict(rules.substitutions)
    return changed


def _without_empty(table: dict[str, Any]) -> dict[str, Any]:
    # An empty substitution table is a setting, so the rules stay as they are.
    pruned = {
        key: _without_empty(value) if isinstance(value, dict) and key != "rules" else value
        for key, value in table.items()
    }
    return {key: value for key, value in pruned.items() if value not in ("", (), [], {})}
