"""Step 5: the cheapest cut of a normalised password. A cut's score is its number of entries."""

from evaluator.rule.cover import smallest_cover
from evaluator.rule.lexicon import Lexicon
from evaluator.rule.rules import MIN_TERM_LENGTH

_MOST_STEPS = 120

Pieces = tuple[str, ...]


def fewest_pieces(text: str, lexicon: Lexicon, below: int) -> Pieces | None:
    """The pieces, in order, of a cut that has the fewest, if that is under `below`."""
    arrived_by = {0: ""}
    frontier = [0]
    for left in range(below - 1, 0, -1):
        reached = []
        for start in frontier:
            # What this piece must cover if all those after it are as long as can be.
            shortest = len(text) - start - (left - 1) * lexicon.longest_piece
            if start == len(text) or shortest > lexicon.longest_piece:
                continue
            for piece in (*lexicon.pieces_at(text, start, shortest), text[start]):
                end = start + len(piece)
                if end not in arrived_by:
                    arrived_by[end] = piece
                    reached.append(end)
        if len(text) in arrived_by:
            return _trace_back(arrived_by, len(text))
        frontier = reached
    return None


def fewest_distinct_pieces(text: str, lexicon: Lexicon, below: int) -> Pieces | None:
    """The distinct pieces of a cut that has the fewest, if that is under `below`."""
    walk = _Walk(text, lexicon, below)
    try:
        walk.extend(0, ())
    except _OutOfStepsError:
        return smallest_cover(text, lexicon, walk.below) or walk.best
    return walk.best


class _OutOfStepsError(Exception):
    pass


class _Walk:
    """Tries every cut from left to right, dropping each as soon as it can't beat the best.

    That settles an ordinary password in a handful of steps. A long, repetitive one has too many
    cuts, so the walk gives up and leaves it to `smallest_cover`, which is slower to start.
    """

    __slots__ = ("_lexicon", "_steps", "_text", "below", "best")

    def __init__(self, text: str, lexicon: Lexicon, below: int) -> None:
        self._text = text
        self._lexicon = lexicon
        self._steps = _MOST_STEPS
        self.below = below
        self.best: Pieces | None = None
        if len(set(text)) < below:
            self.best = tuple(dict.fromkeys(text))
            self.below = len(self.best)

    def extend(self, start: int, used: Pieces) -> None:
        """Finish, in every way, a cut that has reached `start` with the pieces `used`."""
        text = self._text
        for position in range(start, len(text)):
            self._steps -= 1
            if self._steps < 0:
                raise _OutOfStepsError
            if text.startswith(used, position):
                for piece in used:
                    if len(piece) > 1 and text.startswith(piece, position):
                        self.extend(position + len(piece), used)
            if len(used) + 1 < self.below:
                self._add_piece(position, used)
            if text[position] not in used:
                used = (*used, text[position])
            if len(used) >= self.below:
                return
        if len(used) < self.below:
            self.best, self.below = used, len(used)

    def _add_piece(self, start: int, used: Pieces) -> None:
        text, lexicon = self._text, self._lexicon
        shortest = 0
        # Terms come first: they are cheap to find, and a good cut spares the search for the rest.
        for find in (lexicon.terms_at, lexicon.near_matches_at):
            spare = self.below - 1 - len(used)
            if spare < 1:
                return
            if spare == 1 and not shortest:
                shortest = self._shortest_last_piece(start, used)
                if shortest > lexicon.longest_piece:
                    return
            for piece in find(text, start, shortest):
                self._steps -= 1
                if len(used) + 1 < self.below and piece not in used:
                    self.extend(start + len(piece), (*used, piece))

    def _shortest_last_piece(self, start: int, used: Pieces) -> int:
        """Unless it can recur, the last new piece must reach the last character that is new."""
        text = self._text
        if text.find(text[start : start + MIN_TERM_LENGTH], start + 1) >= 0:
            return 0
        return len(text.rstrip("".join(used))) - start


def cut_with(text: str, pieces: Pieces) -> Pieces:
    """Lay `pieces`, which are known to be enough, over `text` from left to right."""
    arrived_by = {0: ""}
    for start in range(len(text)):
        if start in arrived_by:
            for piece in pieces:
                if text.startswith(piece, start):
                    arrived_by.setdefault(start + len(piece), piece)
    return _trace_back(arrived_by, len(text))


def _trace_back(arrived_by: dict[int, str], end: int) -> Pieces:
    cut = []
    while end:
        cut.append(arrived_by[end])
        end -= len(cut[-1])
    return tuple(reversed(cut))
