"""All the lists of a policy as one source of pieces.

A set of lengths is an integer here, in which bit n stands for length n.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache

from evaluator.rule.index import TermIndex
from evaluator.rule.rules import MIN_TERM_LENGTH
from evaluator.rule.verdict import Reason

_OPENING = 7


class TermList:
    """An indexed list, with tables that say how long a piece that starts somewhere could be.

    `starts` is for terms. The other three are for near matches: a term's opening is cut in
    three, and as one edit spoils only one part, each table is keyed by the other two.
    """

    def __init__(self, terms: Iterable[str], near_from: int) -> None:
        self.index = TermIndex(terms)
        self.starts: dict[str, int] = {}
        self.without_first: dict[str, int] = {}
        self.without_second: dict[str, int] = {}
        self.without_third: dict[str, int] = {}
        second, third, end = _thirds(near_from)
        for term in self.index.terms:
            length = 1 << len(term)
            key = term[:MIN_TERM_LENGTH]
            self.starts[key] = self.starts.get(key, 0) | length
            if 0 < near_from <= len(term):
                key = term[second:end]
                self.without_first[key] = self.without_first.get(key, 0) | length
                key = term[:second] + term[third:end]
                self.without_second[key] = self.without_second.get(key, 0) | length
                key = term[:third]
                self.without_third[key] = self.without_third.get(key, 0) | length
        self.longest = max(map(len, self.index.terms), default=0)


class Lexicon:
    """Finds the pieces of step 5, and says which lists they come from."""

    def __init__(self, lists: Sequence[tuple[Reason, TermList]], near_from: int) -> None:
        self._indexes = [(reason, each.index) for reason, each in lists if each.longest]
        self._near_from = near_from
        self._thirds = _thirds(near_from)
        self._starts = _merge(each.starts for _, each in lists)
        self._without_first = _merge(each.without_first for _, each in lists)
        self._without_second = _merge(each.without_second for _, each in lists)
        self._without_third = _merge(each.without_third for _, each in lists)
        self._terms: dict[str, None] = {}
        for _, each in lists:
            self._terms |= each.index.terms
        self.longest_piece = max(each.longest for _, each in lists) + 1

    def whole_match(self, text: str) -> list[Reason]:
        """Step 3: the lists with a term within one edit of `text`."""
        return [reason for reason, index in self._indexes if index.resembles(text)]

    def listing(self, text: str) -> list[Reason]:
        """The lists that have `text` itself."""
        return [reason for reason, index in self._indexes if text in index.terms]

    def sources(self, pieces: Iterable[str]) -> list[Reason]:
        """The lists that make any of `pieces` a term or a near match."""
        near_from = self._near_from
        reasons = []
        for reason, index in self._indexes:
            for piece in pieces:
                if piece in index.terms or (
                    0 < near_from <= len(piece) + 1 and index.nearly_matches(piece, near_from)
                ):
                    reasons.append(reason)
                    break
        return reasons

    def pieces_at(self, text: str, start: int, shortest: int = 0) -> list[str]:
        """The terms and near matches that begin at `start`, the longest first."""
        near = self._near_lengths(text, start) if self._near_from else 0
        lengths = near | self._starts.get(text[start : start + MIN_TERM_LENGTH], 0)
        pieces = []
        if lengths:
            room = len(text) - start
            for length in _descending(lengths):
                if length < shortest:
                    break
                if length <= room:
                    piece = text[start : start + length]
                    if piece in self._terms or (near >> length & 1 and self._is_near(piece)):
                        pieces.append(piece)
        return pieces

    def _is_near(self, text: str) -> bool:
        for _, index in self._indexes:  # noqa: SIM110 (a generator doubles the cost)
            if index.nearly_matches(text, self._near_from):
                return True
        return False

    def _near_lengths(self, text: str, start: int) -> int:
        """Every length that a near match at `start` has, and a few that none has."""
        second, third, end = self._thirds
        text = text[start : start + end + 1]
        if len(text) < end - 1:
            return 0
        first = text[:second]
        without_first, without_second = self._without_first.get, self._without_second.get
        edited_later = self._without_third.get(text[:third], 0)
        replaced = without_first(text[second:end], 0) | without_second(first + text[third:end], 0)
        inserted = without_first(text[second + 1 :], 0) | without_second(
            first + text[third + 1 :], 0
        )
        deleted = without_first(text[second - 1 : end - 1], 0) | without_second(
            first + text[third - 1 : end - 1], 0
        )
        return (
            (edited_later | replaced)
            | (edited_later | inserted) << 1
            | (edited_later | deleted) >> 1
        )


def _thirds(near_from: int) -> tuple[int, int, int]:
    """Where the second and third parts of a term's opening begin, and where it ends."""
    end = min(near_from, _OPENING)
    return end // 3, end - end // 3, end


def _merge(tables: Iterable[dict[str, int]]) -> dict[str, int]:
    # Copying the largest is far quicker than walking it, which keeps small changes cheap.
    *others, largest = sorted(tables, key=len)
    merged = largest.copy()
    for table in others:
        for key, lengths in table.items():
            merged[key] = merged.get(key, 0) | lengths
    return merged


@lru_cache(maxsize=4096)
def _descending(lengths: int) -> tuple[int, ...]:
    return tuple(n for n in reversed(range(lengths.bit_length())) if lengths >> n & 1)
