"""All the lists of a policy as one source of pieces."""

from collections.abc import Iterable, Sequence
from operator import itemgetter

from evaluator.rule.index import Tree, holds_neighbour
from evaluator.rule.rules import MIN_TERM_LENGTH
from evaluator.rule.term_list import Lengths, TermList, descending, thirds
from evaluator.rule.verdict import Reason


class Lexicon:
    """Finds the pieces of step 5, and says which lists they come from.

    The lists' tables are merged, so that a look-up costs the same however many lists there are.
    """

    def __init__(self, lists: Sequence[tuple[Reason, TermList]], near_from: int) -> None:
        self._lists = [(reason, each) for reason, each in lists if each.terms]
        self._near_from = near_from
        self._starts = _merge(each.starts for _, each in lists)
        self._without_first = _merge(each.without_first for _, each in lists).get
        self._without_second = _merge(each.without_second for _, each in lists).get
        self._without_third = _merge(each.without_third for _, each in lists).get
        self._terms: dict[str, None] = {}
        self._trees: dict[int, list[Tree]] = {}
        for _, each in lists:
            self._terms |= each.terms
            for length, tree in each.trees.items():
                self._trees.setdefault(length, []).append(tree)
        self.longest_piece = max(self._trees, default=0) + 1
        # After an edit, the rest of an opening lies a place to the left, in place, or to the right.
        second, third, end = thirds(near_from)
        self._opening = end + 1
        self._keys = itemgetter(
            slice(second),
            slice(third),
            *(slice(part + shift, end + shift) for part in (second, third) for shift in (-1, 0, 1)),
        )

    def whole_match(self, text: str) -> list[Reason]:
        """Step 3: the lists with a term within one edit of `text`."""
        size = len(text)
        if 0 < self._near_from < size:
            deleted, replaced, inserted = self._near_lengths(text, 0)
            if not (deleted | replaced | inserted) >> size & 1:
                return []
        return [reason for reason, each in self._lists if each.resembles(text)]

    def listing(self, text: str) -> list[Reason]:
        """The lists that have `text` itself."""
        return [reason for reason, each in self._lists if text in each.terms]

    def sources(self, pieces: Sequence[str]) -> list[Reason]:
        """The lists that make any of `pieces` a term or a near match."""
        near_from = self._near_from
        reasons = []
        for reason, each in self._lists:
            for piece in pieces:
                if piece in each.terms or (
                    0 < near_from <= len(piece) + 1 and each.is_near(piece, near_from)
                ):
                    reasons.append(reason)
                    break
        return reasons

    def terms_at(self, text: str, start: int, shortest: int = 0) -> list[str]:
        """The terms of at least `shortest` characters that begin at `start`, the longest first."""
        terms = []
        if lengths := self._starts.get(text[start : start + MIN_TERM_LENGTH]):
            room = len(text) - start
            for length in descending(lengths):
                if (
                    shortest <= length <= room
                    and (piece := text[start : start + length]) in self._terms
                ):
                    terms.append(piece)
        return terms

    def near_matches_at(self, text: str, start: int, shortest: int = 0) -> list[str]:
        """Likewise the near matches, without those that are terms themselves."""
        room = len(text) - start
        matches: list[str] = []
        if 0 < self._near_from <= room + 1:
            deleted, replaced, inserted = by_edit = self._near_lengths(text, start)
            if lengths := deleted | replaced | inserted:
                for length in descending(lengths):
                    if shortest <= length <= room:
                        piece = text[start : start + length]
                        if piece not in self._terms and self._is_near(piece, by_edit):
                            matches.append(piece)
        return matches

    def pieces_at(self, text: str, start: int, shortest: int = 0) -> list[str]:
        """Both of those."""
        return self.terms_at(text, start, shortest) + self.near_matches_at(text, start, shortest)

    def _is_near(self, text: str, by_edit: tuple[int, int, int]) -> bool:
        size = len(text)
        for extra in (-1, 0, 1):
            if by_edit[extra + 1] >> size & 1:
                for tree in self._trees[size - extra]:
                    if holds_neighbour(tree, text, extra):
                        return True
        return False

    def _near_lengths(self, text: str, start: int) -> tuple[int, int, int]:
        """How long a near match at `start` can be, if its edit deletes, replaces or inserts."""
        first, two, rest_left, rest, rest_right, last_left, last, last_right = self._keys(
            text[start : start + self._opening]
        )
        without_first, without_second = self._without_first, self._without_second
        later = self._without_third(two, 0)
        deleted = later | without_first(rest_left, 0) | without_second(first + last_left, 0)
        replaced = later | without_first(rest, 0) | without_second(first + last, 0)
        inserted = later | without_first(rest_right, 0) | without_second(first + last_right, 0)
        return deleted >> 1, replaced, inserted << 1


def _merge(tables: Iterable[Lengths]) -> Lengths:
    # Copying the largest is far quicker than walking it, which keeps small changes cheap.
    *others, largest = sorted(tables, key=len)
    merged = largest.copy()
    for table in others:
        for key, lengths in table.items():
            merged[key] = merged.get(key, 0) | lengths
    return merged
