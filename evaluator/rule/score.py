"""Step 5: the cheapest cut of a normalised password. A cut's score is its number of entries."""

from evaluator.rule.lexicon import Lexicon
from evaluator.rule.rules import MIN_TERM_LENGTH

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


def fewest_distinct_pieces(text: str, lexicon: Lexicon, below: int) -> Pieces | None:  # noqa: C901
    """The distinct pieces of a cut that has the fewest, if that is under `below`."""
    best: Pieces | None = None
    if len(set(text)) < below:
        best = tuple(dict.fromkeys(text))
        below = len(best)
    size = len(text)

    def extend(start: int, used: Pieces) -> None:  # noqa: C901
        nonlocal best, below
        while start < size:
            spare = below - 1 - len(used)
            if spare < 0:
                return
            for piece in used:
                if len(piece) > 1 and text.startswith(piece, start):
                    extend(start + len(piece), used)
            if spare:
                shortest = 0
                if spare == 1 and text.find(text[start : start + MIN_TERM_LENGTH], start + 1) < 0:
                    shortest = len(text.rstrip("".join(used))) - start
                if shortest <= lexicon.longest_piece:
                    for piece in lexicon.pieces_at(text, start, shortest):
                        if piece not in used:
                            extend(start + len(piece), (*used, piece))
            if text[start] not in used:
                used = (*used, text[start])
            start += 1
        if len(used) < below:
            best, below = used, len(used)

    extend(0, ())
    return best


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
