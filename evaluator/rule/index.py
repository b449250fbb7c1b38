"""One list of terms, indexed so that no question about it scans the list."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from rapidfuzz.distance.Levenshtein import distance

from evaluator.rule.rules import MIN_TERM_LENGTH

_LEAF_SIZE = 6


class _Halves(NamedTuple):
    """Terms of one length, by the text before `middle` and again by the text after it.

    One edit leaves one of the two intact. Terms that share a half are split again within the
    other, so ten thousand serial numbers with one prefix are no slower than any other list.
    """

    middle: int
    heads: dict[str, "_Node"]
    tails: dict[str, "_Node"]


_Node = _Halves | tuple[str, ...]


class TermIndex:
    """Normalised terms. Those under `MIN_TERM_LENGTH` are left out."""

    def __init__(self, terms: Iterable[str]) -> None:
        self.terms = {term: None for term in terms if len(term) >= MIN_TERM_LENGTH}
        by_length = defaultdict(list)
        for term in self.terms:
            by_length[len(term)].append(term)
        self._trees = {length: _split(same, 0, length) for length, same in by_length.items()}

    def resembles(self, text: str) -> bool:
        """Whether `text` is within one edit of a term."""
        if text in self.terms:
            return True
        for extra in (1, 0, -1):
            tree = self._trees.get(len(text) - extra)
            if tree and _holds_neighbour(tree, text, extra, True):
                return True
        return False

    def nearly_matches(self, text: str, shortest: int) -> bool:
        """Whether `text` is one edit from a term of `shortest` or more that it doesn't contain."""
        for extra in (0, -1, 1):
            length = len(text) - extra
            tree = self._trees.get(length)
            if tree and length >= shortest and _holds_neighbour(tree, text, extra, False):
                return True
        return False


def _split(terms: list[str], low: int, high: int) -> _Node:
    """Index terms that differ only between the positions `low` and `high`."""
    if len(terms) <= _LEAF_SIZE or high - low == 1:
        return tuple(terms)
    middle = (low + high) // 2
    heads, tails = defaultdict(list), defaultdict(list)
    for term in terms:
        heads[term[:middle]].append(term)
        tails[term[middle:]].append(term)
    return _Halves(
        middle,
        {head: _split(same, middle, high) for head, same in heads.items()},
        {tail: _split(same, low, middle) for tail, same in tails.items()},
    )


def _holds_neighbour(node: _Node, text: str, extra: int, may_contain: bool) -> bool:
    """Search terms that are `extra` characters shorter than `text`."""
    if isinstance(node, _Halves):
        middle, heads, tails = node
        head = heads.get(text[:middle])
        if head and _holds_neighbour(head, text, extra, may_contain):
            return True
        tail = tails.get(text[middle + extra :])
        return tail is not None and _holds_neighbour(tail, text, extra, may_contain)
    for term in node:  # noqa: SIM110 (a generator doubles the cost)
        if distance(text, term) == 1 and (may_contain or term not in text):
            return True
    return False
