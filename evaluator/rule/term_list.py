"""One list of terms, with the tables that a `Lexicon` is merged from.

A set of lengths is an integer here, in which bit n stands for length n.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from evaluator.rule.index import build_tree, holds_neighbour
from evaluator.rule.rules import MAX_LENGTH, MIN_TERM_LENGTH

_OPENING = 7
# No password normalises to within one edit of a longer term.
_LONGEST = 18 * MAX_LENGTH + 1

Lengths = dict[str, int]


class TermList:
    """Normalised terms, without those under `MIN_TERM_LENGTH`.

    Four tables give the lengths of the terms that could match at some place in a password.
    `starts` is keyed by a term's first characters. The others are for near matches: a term's
    opening is cut in three, and as one edit spoils only one part, each is keyed by the other two.
    """

    def __init__(self, terms: Iterable[str], near_from: int) -> None:
        self.terms = {term: None for term in terms if MIN_TERM_LENGTH <= len(term) <= _LONGEST}
        self.starts: Lengths = {}
        self.without_first: Lengths = {}
        self.without_second: Lengths = {}
        self.without_third: Lengths = {}
        by_length = defaultdict(list)
        for term in self.terms:
            by_length[len(term)].append(term)
        self.trees = {length: build_tree(same, 0, length) for length, same in by_length.items()}
        second, third, end = thirds(near_from)
        for length, same in by_length.items():
            _mark(self.starts, (term[:MIN_TERM_LENGTH] for term in same), length)
            if 0 < near_from <= length:
                _mark(self.without_first, (term[second:end] for term in same), length)
                _mark(self.without_second, (t[:second] + t[third:end] for t in same), length)
                _mark(self.without_third, (term[:third] for term in same), length)

    def resembles(self, text: str) -> bool:
        """Whether `text` is within one edit of a term."""
        terms = self.terms
        return text in terms or text[:-1] in terms or text[1:] in terms or self.is_near(text, 0)

    def is_near(self, text: str, shortest: int) -> bool:
        """Whether `text` is one edit from a term of `shortest` or more that it doesn't contain."""
        for extra in (0, -1, 1):
            length = len(text) - extra
            tree = self.trees.get(length)
            if tree and length >= shortest and holds_neighbour(tree, text, extra):
                return True
        return False


def thirds(near_from: int) -> tuple[int, int, int]:
    """Where the second and third parts of a term's opening begin, and where it ends."""
    end = min(near_from, _OPENING)
    return end // 3, end - end // 3, end


@lru_cache(maxsize=4096)
def descending(lengths: int) -> tuple[int, ...]:
    """The members of a set of lengths."""
    return tuple(n for n in reversed(range(lengths.bit_length())) if lengths >> n & 1)


def _mark(table: Lengths, keys: Iterable[str], length: int) -> None:
    bit = 1 << length
    for key in keys:
        table[key] = table.get(key, 0) | bit
