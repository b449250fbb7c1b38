"""Step 8: how early a guesser would reach a password.

The estimate is the cheapest way to spell the password out of words, dates, repeats and single
characters, where each costs the logarithm of the number of things tried before it.
"""

import re
from bisect import bisect_left
from collections.abc import Sequence
from enum import Enum, auto
from math import comb

from evaluator.rule.guess_model import BIT, BOUNDARY, cost_of
from evaluator.rule.lexicon import Lexicon
from evaluator.rule.normalisation import fold
from evaluator.rule.term_list import TermList
from evaluator.rule.verdict import Reason
from evaluator.rule.vocabulary import Vocabulary, undisguise

# These costs are part of the guessability section's format: changing one changes verdicts.
_REVERSAL = 2 * BIT
_DATE = 16 * BIT
_REPEAT = 4 * BIT
_OWN_TERM = 6 * BIT

_SHORTEST_REPEAT = 3
_DAY, _MONTH, _YEAR = r"(?:0[1-9]|[12]\d|3[01])", r"(?:0[1-9]|1[0-2])", r"(?:19|20)?\d\d"
_DATES = re.compile(
    "|".join(
        "[-./_ ]?".join(order)
        for order in ((_DAY, _MONTH, _YEAR), (_MONTH, _DAY, _YEAR), (_YEAR, _MONTH, _DAY))
    )
)
_LETTERS = re.compile(r"[a-z]{5,}")


class Habit(Enum):
    """A shortcut that a guesser can take."""

    WORD = auto()
    REVERSAL = auto()
    DATE = auto()
    REPEAT = auto()


# Where it ends, what it costs, and what it is.
_Shortcut = tuple[int, int, Habit]


class Guesser:
    """Decides whether a password costs under `floor` bits, to someone who knows the `own` lists."""

    def __init__(self, vocabulary: Vocabulary, own: Sequence[TermList], floor: int) -> None:
        self._vocabulary = vocabulary
        self._floor = floor * BIT
        count = sum(len(each.terms) for each in own)
        self._own = Lexicon([(Reason.CUSTOM_LIST, each) for each in own], 0) if count else None
        self._own_cost = _OWN_TERM + cost_of(count + 1)

    def habits(self, password: str, normalised: str) -> tuple[Habit, ...] | None:
        """The shortcuts of the cheapest way under the floor, or `None` if there is no such way."""
        plain = fold(password)
        bare, padded = undisguise(plain), 2 * BOUNDARY + plain
        vocabulary, floor = self._vocabulary, self._floor
        fixed = self._dates_and_reversals(plain, bare)
        costs = [floor] * (len(plain) + 1)
        costs[0] = _cost_of_capitals(password)
        ways: dict[int, tuple[Habit, ...]] = {0: ()}
        for start in range(len(plain)):
            cost = costs[start]
            if cost >= floor:
                continue
            total = cost + vocabulary.cost_of_character(padded[start : start + 3])
            if total < costs[start + 1]:
                costs[start + 1], ways[start + 1] = total, ways[start]
            for end, price in vocabulary.words_at(plain, bare, start):
                if cost + price < costs[end]:
                    costs[end], ways[end] = cost + price, (*ways[start], Habit.WORD)
            others = self._repeats_and_own_terms(plain, normalised, start)
            for end, price, habit in others + fixed[start] if start in fixed else others:
                if cost + price < costs[end]:
                    costs[end], ways[end] = cost + price, (*ways[start], habit)
        return ways.get(len(plain))

    def _repeats_and_own_terms(self, plain: str, normalised: str, start: int) -> list[_Shortcut]:
        found = []
        if (
            plain.find(plain[start : start + _SHORTEST_REPEAT], 0, start + _SHORTEST_REPEAT - 1)
            >= 0
        ):
            found.append(_repeat_at(plain, start))
        if self._own:
            for term in self._own.terms_at(normalised, start):
                found.append((start + len(term), self._own_cost, Habit.WORD))
        return found

    def _dates_and_reversals(self, plain: str, bare: str) -> dict[int, list[_Shortcut]]:
        found = {date.start(): [(date.end(), _DATE, Habit.DATE)] for date in _DATES.finditer(plain)}
        for start, end in ((0, len(plain)), *map(re.Match.span, _LETTERS.finditer(plain))):
            cost = self._vocabulary.cost_of_word(plain[start:end][::-1], bare[start:end][::-1])
            if cost is not None:
                found.setdefault(start, []).append((end, cost + _REVERSAL, Habit.REVERSAL))
        return found


def _repeat_at(plain: str, start: int) -> _Shortcut:
    """The longest text at `start` that also begins earlier."""

    def is_new(end: int) -> bool:
        return plain.find(plain[start:end], 0, end - 1) < 0

    end = bisect_left(range(len(plain) + 1), True, start + 1, key=is_new) - 1
    return end, _REPEAT + cost_of(end - start), Habit.REPEAT


def _cost_of_capitals(password: str) -> int:
    if password.islower():
        return 0
    if password.isupper() or password[1:].islower():
        return BIT
    upper, lower = sum(map(str.isupper, password)), sum(map(str.islower, password))
    return BIT + cost_of(comb(upper + lower, upper)) if upper else 0
