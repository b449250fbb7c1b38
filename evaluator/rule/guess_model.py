"""What a guesser knows, learnt from zxcvbn's word lists and from generated patterns.

Costs are whole eighths of a bit, so that every machine adds them up to the same total.
"""

from collections import Counter
from dataclasses import dataclass, field
from itertools import chain, zip_longest
from typing import Self

from evaluator.rule import patterns
from evaluator.rule import sections as stored
from evaluator.rule.sections import Sections

BIT = 8
SHORTEST_WORD = 4
BOUNDARY = " "

# How many sightings of a pair of characters it takes to trust what follows it.
_SMOOTHING = 8
# Rarer English words say little more about spelling, and counting them slows `pwsieve check`.
_SPELLING_SAMPLE = 6000


def cost_of(choices: int, among: int = 1) -> int:
    """The cost of an event whose chance is `among` in `choices`."""
    return int(choices**BIT // among**BIT).bit_length() - 1


@dataclass(frozen=True, slots=True)
class GuessModel:
    """`words` in the order of guessing, and the cost of the last character of each n-gram."""

    words: list[str] = field(repr=False)
    grams: dict[str, int] = field(repr=False)

    @classmethod
    def train(cls) -> Self:
        # Only publishers need zxcvbn's data. Workers get the model with the policy.
        from zxcvbn.frequency_lists import FREQUENCY_LISTS

        lists = dict(sorted(FREQUENCY_LISTS.items()))
        calendar = [*patterns.SEASONS, *patterns.MONTHS, *patterns.WEEKDAYS, *patterns.YEARS]
        runs = [*patterns.sequences(SHORTEST_WORD), *patterns.keyboard_walks(SHORTEST_WORD)]
        # A guesser works down all the lists at once.
        ranked = chain.from_iterable(zip_longest(calendar, runs, *lists.values(), fillvalue=""))
        words = [word for word in dict.fromkeys(ranked) if len(word) >= SHORTEST_WORD]
        samples = (each[:_SPELLING_SAMPLE] for name, each in lists.items() if name != "passwords")
        return cls(words, _gram_costs([*lists["passwords"], *chain.from_iterable(samples)]))

    def to_section(self) -> bytes:
        return stored.pack({"words": self.words, "grams": self.grams})

    @classmethod
    def from_sections(cls, sections: Sections) -> Self:
        match stored.unpack(sections, stored.GUESSABILITY):
            case {"words": list(words), "grams": dict(grams)} if set(map(type, words)) <= {
                str
            } and set(map(type, grams.values())) <= {int}:
                return cls(words, grams)
        raise stored.damaged(stored.GUESSABILITY)


def _gram_costs(words: list[str]) -> dict[str, int]:
    text = BOUNDARY.join(words)
    triples = Counter(zip(text, text[1:], text[2:], strict=False))
    pairs: Counter[str] = Counter()
    singles: Counter[str] = Counter()
    for (first, second, _), count in triples.items():
        pairs[first + second] += count
        singles[first] += count
    # A triple that was never seen falls back on its pair, and pays a bit for that.
    costs = {pair: cost_of(singles[pair[0]] + _SMOOTHING, n) + BIT for pair, n in pairs.items()}
    for (first, second, third), count in triples.items():
        if second != BOUNDARY:
            costs[first + second + third] = cost_of(pairs[first + second] + _SMOOTHING, count)
    for triple, straight in patterns.keyboard_steps():
        cost = (2 if straight else 4) * BIT
        costs[triple] = min(cost, costs.get(triple, cost))
    return costs
