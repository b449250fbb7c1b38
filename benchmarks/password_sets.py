"""Seeded sets of weak and strong passwords for the benchmarks.

Only the breached sets need a file. `mix` needs none, so any benchmark can use it for traffic.
"""

import random
import string
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path

from zxcvbn.frequency_lists import FREQUENCY_LISTS

SHORTEST = 8
_SYMBOLS = "!@#$%&*?"

Sets = dict[str, list[str]]


def mix(n: int, seed: int = 1) -> list[str]:
    """`n` passwords, half weak and half strong, in six even kinds that take turns."""
    rng = random.Random(seed)
    kinds = (_common, _varied, _word_digits_symbol, _random_mixed, _random_lower, _passphrase)
    return [_long_enough(kinds[i % len(kinds)], rng) for i in range(n)]


def breached_sets(corpus: Path, n: int, seed: int = 1) -> Sets:
    """Samples of a file of breached passwords, commonest first, less all that zxcvbn knows.

    The rare ones come from the file's second half.
    """
    known = {word for words in FREQUENCY_LISTS.values() for word in words}
    lines = corpus.read_text(encoding="utf-8", errors="replace").split("\n")
    rng = random.Random(seed)
    sets = {}
    for name, part in (("breached", lines), ("rare breached", lines[len(lines) // 2 :])):
        unseen = [line for line in part if len(line) >= SHORTEST and line.lower() not in known]
        if not unseen:
            raise SystemExit(f"{corpus} has no unseen password of {SHORTEST} or more characters")
        sets[name] = rng.sample(unseen, min(n, len(unseen)))
    return sets


def weak_sets(n: int, corpus: Path | None = None, seed: int = 1) -> Sets:
    sets = breached_sets(corpus, n, seed) if corpus else {}
    return sets | _generate({"Word+digits+symbol": _word_digits_symbol}, n, seed)


def strong_sets(n: int, seed: int = 1) -> Sets:
    kinds = {
        "random 10 mixed": _random_mixed,
        "random 12 lower": _random_lower,
        "4-word passphrase": _passphrase,
    }
    return _generate(kinds, n, seed)


def _generate(kinds: Mapping[str, Callable[[random.Random], str]], n: int, seed: int) -> Sets:
    rng = random.Random(seed)
    return {name: [_long_enough(kind, rng) for _ in range(n)] for name, kind in kinds.items()}


def _long_enough(kind: Callable[[random.Random], str], rng: random.Random) -> str:
    while len(password := kind(rng)) < SHORTEST:
        pass
    return password


@cache
def _words() -> Sequence[str]:
    """As many everyday words as a Diceware list has."""
    words = FREQUENCY_LISTS["english_wikipedia"]
    return [word for word in words if word.isalpha() and 4 <= len(word) <= 9][:7776]


def _common(rng: random.Random) -> str:
    return str(rng.choice(FREQUENCY_LISTS["passwords"]))


def _varied(rng: random.Random) -> str:
    base = rng.choice(FREQUENCY_LISTS[rng.choice(("passwords", "surnames", "female_names"))])
    return f"{base}{rng.choice((rng.randrange(1000), rng.choice(_words())))}"


def _word_digits_symbol(rng: random.Random) -> str:
    word = rng.choice(rng.choice((_words(), FREQUENCY_LISTS["female_names"])))
    digits = rng.choice((rng.randrange(100), rng.randrange(10_000), rng.randrange(1960, 2030)))
    return f"{word.capitalize()}{digits}{rng.choice(_SYMBOLS)}"


def _random_mixed(rng: random.Random) -> str:
    return "".join(rng.choices(string.ascii_letters + string.digits + _SYMBOLS, k=10))


def _random_lower(rng: random.Random) -> str:
    return "".join(rng.choices(string.ascii_lowercase, k=12))


def _passphrase(rng: random.Random) -> str:
    return rng.choice((" ", "-", "")).join(rng.sample(_words(), 4))
