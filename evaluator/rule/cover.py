"""The fewest distinct pieces of a long, repetitive password, as a hitting-set problem.

Each position demands one of the pieces that can lie over it. The search meets the narrowest
demand first, and stops where more demands share no piece than there are pieces to spare.
Sets of positions and sets of pieces are both integers, used as bit sets.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from operator import xor

from evaluator.rule.lexicon import Lexicon

# Where a piece starts, and its length.
_Move = tuple[int, int]


def smallest_cover(text: str, lexicon: Lexicon, below: int) -> tuple[str, ...] | None:
    """The distinct pieces of a cut that has the fewest, if that is under `below`."""
    search = _Search(text, _occurrences(text, lexicon), below)
    search.meet(search.demands(), ())
    return search.best


class _Search:
    def __init__(self, text: str, occurrences: dict[str, int], below: int) -> None:
        self.best: tuple[str, ...] | None = None
        self._below = below
        self._size = len(text)
        self._covered = {piece: _spread(at, len(piece)) for piece, at in occurrences.items()}
        # Pieces are tried in this order, and those that cover most are the likeliest to succeed.
        self._pieces = sorted(occurrences, key=lambda piece: -self._covered[piece].bit_count())
        self._moves = [(occurrences[piece], len(piece)) for piece in self._pieces]

    def demands(self) -> list[int]:
        """For each position, the pieces that can lie over it; without those that others imply."""
        changes = [0] * (self._size + 1)
        for number, piece in enumerate(self._pieces):
            covered = self._covered[piece]
            for edge in _members(covered ^ covered << 1):
                changes[edge] |= 1 << number
        demands: list[int] = []
        for demand in sorted(dict.fromkeys(accumulate(changes[:-1], xor)), key=int.bit_count):
            if all(narrower & demand != narrower for narrower in demands):
                demands.append(demand)
        return demands

    def meet(self, demands: list[int], chosen: tuple[int, ...], allowed: int = -1) -> None:
        """Add `allowed` pieces to those `chosen`, in every way that meets the open `demands`."""
        spare = self._below - 1 - len(chosen)
        if demands and not _candidates(demands, spare):
            return
        moves = [self._moves[number] for number in chosen]
        from_start = _reach_forwards(moves)
        if from_start >> self._size:
            self.best = tuple(self._pieces[number] for number in chosen)
            self._below = len(chosen)
            return
        if not spare:
            return
        bridges = self._bridges(from_start, _reach_backwards(moves, self._size))
        demands = sorted([*(each & allowed for each in bridges), *demands], key=int.bit_count)
        for number in _members(_candidates(demands, spare)):
            if len(chosen) + 1 >= self._below:
                return
            piece = 1 << number
            allowed &= ~piece
            still_open = [demand & allowed for demand in demands if not demand & piece]
            still_open.sort(key=int.bit_count)
            self.meet(still_open, (*chosen, number), allowed)

    def _bridges(self, from_start: int, to_end: int) -> tuple[int, int]:
        """Two more demands: a piece must lead out of `from_start`, and a piece into `to_end`.

        Without them the search drowns in sets of pieces that lie over everything but overlap.
        """
        out = into = 0
        not_from_start, not_to_end = ~from_start, ~to_end
        for number, (starts, length) in enumerate(self._moves):
            if (starts & from_start) << length & not_from_start:
                out |= 1 << number
            if to_end >> length & starts & not_to_end:
                into |= 1 << number
        return out, into


def _reach_forwards(moves: list[_Move]) -> int:
    """The positions at which a cut with these pieces can arrive."""
    reached = new = 1
    while new:
        ends = 0
        for starts, length in moves:
            ends |= (new & starts) << length
        new = ends & ~reached
        reached |= new
    return reached


def _reach_backwards(moves: list[_Move], end: int) -> int:
    """The positions from which it can be finished."""
    reached = new = 1 << end
    while new:
        beginnings = 0
        for starts, length in moves:
            beginnings |= new >> length & starts
        new = beginnings & ~reached
        reached |= new
    return reached


def _candidates(demands: list[int], spare: int) -> int:
    """Pieces of which any solution has one; none if `spare` pieces can't meet the demands."""
    apart: list[int] = []
    taken = 0
    for demand in demands:
        if not demand & taken:
            taken |= demand
            apart.append(demand)
            if len(apart) > spare:
                return 0
    if len(apart) == spare:
        # Each of these takes one piece, which must also meet whatever none of the others can.
        for demand in demands:
            touched = [number for number, each in enumerate(apart) if each & demand]
            if len(touched) == 1:
                apart[touched[0]] &= demand
            elif not touched:
                return 0
    return min(apart, key=int.bit_count)


def _occurrences(text: str, lexicon: Lexicon) -> dict[str, int]:
    """Every piece of `text`, with the positions where it starts."""
    windows: dict[str, int] = defaultdict(int)
    for start in range(len(text)):
        windows[text[start : start + lexicon.longest_piece]] |= 1 << start
    occurrences: dict[str, int] = defaultdict(int)
    pieces: list[str] = []
    # In sorted order, a window shares its shorter pieces with the one before.
    for window, starts in sorted(windows.items()):
        while pieces and not window.startswith(pieces[-1]):
            pieces.pop()
        pieces = pieces or [window[0]]
        pieces += sorted(lexicon.pieces_at(window, 0, len(pieces[-1]) + 1))
        for piece in pieces:
            occurrences[piece] |= starts
    return occurrences


def _spread(starts: int, length: int) -> int:
    """The positions under a piece of `length` that is laid at each of `starts`."""
    done = 1
    while done < length:
        step = min(done, length - done)
        starts |= starts << step
        done += step
    return starts


def _members(bits: int) -> Iterator[int]:
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest
