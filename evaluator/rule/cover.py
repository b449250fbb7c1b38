"""The fewest distinct pieces of a long, repetitive password, as a hitting-set problem.

Each position demands one of the pieces that can lie over it, and the search turns back wherever
more demands share no piece than there are pieces to spare. It is exact. Sets of positions and
sets of pieces are both integers, used as bit sets.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from itertools import accumulate
from operator import or_, xor

from evaluator.rule.lexicon import Lexicon

# Where a piece starts, and its length.
_Move = tuple[int, int]
_Numbers = tuple[int, ...]


def smallest_cover(text: str, lexicon: Lexicon, below: int) -> tuple[str, ...] | None:
    """The distinct pieces of a cut that has the fewest, if that is under `below`."""
    search = _Search(text, _occurrences(text, lexicon))
    demands = search.demands()
    # Small sizes are ruled out quickly, whereas a generous one lets the search wander.
    for size in range(1, below):
        if found := search.complete((), size, demands, allowed=-1):
            return tuple(search.pieces[number] for number in found)
    return None


class _Search:
    def __init__(self, text: str, occurrences: dict[str, int]) -> None:
        self._end = len(text)
        self._covered = {piece: _spread(at, len(piece)) for piece, at in occurrences.items()}
        # Pieces are tried in this order, and those that cover most are the likeliest to succeed.
        self.pieces = sorted(occurrences, key=lambda piece: -self._covered[piece].bit_count())
        self._moves = [(occurrences[piece], len(piece)) for piece in self.pieces]
        self._singles = sum(1 << n for n, piece in enumerate(self.pieces) if len(piece) == 1)
        self._holding: dict[str, int] = defaultdict(int)
        for number, piece in enumerate(self.pieces):
            for char in set(piece):
                self._holding[char] |= 1 << number

    def demands(self) -> list[int]:
        """For each position, the pieces that can lie over it; without those that others imply."""
        changes = [0] * (self._end + 1)
        for number, piece in enumerate(self.pieces):
            covered = self._covered[piece]
            for edge in _members(covered ^ covered << 1):
                changes[edge] |= 1 << number
        demands: list[int] = []
        for demand in sorted(dict.fromkeys(accumulate(changes[:-1], xor)), key=int.bit_count):
            if all(narrower & demand != narrower for narrower in demands):
                demands.append(demand)
        return demands

    def complete(
        self, chosen: _Numbers, spare: int, demands: list[int], allowed: int
    ) -> _Numbers | None:
        """Make a cut of `chosen` and `spare` more `allowed` pieces. `demands` are still unmet."""
        if demands and not _candidates(demands, spare, allowed):
            return None
        moves = [self._moves[number] for number in chosen]
        from_start = _reach_forwards(moves)
        if from_start >> self._end:
            return chosen
        allowed &= self._worthwhile(chosen)
        if not spare or not allowed:
            return None
        bridges = self._bridges(from_start, _reach_backwards(moves, self._end))
        demands = [*bridges, *demands]
        candidates = _candidates(demands, spare, allowed)
        if spare > 1 and candidates.bit_count() > 1:
            # Where no piece is forced, growing the cut from an end exposes misfits soonest.
            candidates = min((bridge & allowed for bridge in bridges), key=int.bit_count)
        for number in _members(candidates):
            piece = 1 << number
            allowed &= ~piece
            unmet = [demand for demand in demands if not demand & piece]
            if found := self.complete((*chosen, number), spare - 1, unmet, allowed):
                return found
        return None

    def _worthwhile(self, chosen: _Numbers) -> int:
        """The pieces that can join `chosen` without single characters doing as well.

        A long piece must bring two characters that are not pieces themselves. If it brings just
        two, a second piece with no others would make a pair that those two could replace.
        """
        pieces = [self.pieces[number] for number in chosen]
        holding = {char: holders for char, holders in self._holding.items() if char not in pieces}
        once = twice = 0
        for holders in holding.values():
            twice |= once & holders
            once |= holders
        worthwhile = twice | self._singles
        for piece in pieces:
            brought = holding.keys() & piece
            if len(piece) > 1 and len(brought) < 2:
                return 0
            if len(brought) == 2:
                worthwhile &= reduce(or_, (holding[char] for char in holding.keys() - brought), 0)
        return worthwhile

    def _bridges(self, from_start: int, to_end: int) -> tuple[int, int]:
        """Two more demands: a piece must lead out of `from_start`, and a piece into `to_end`."""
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


def _candidates(demands: list[int], spare: int, allowed: int) -> int:
    """Pieces of which any solution has one; none if `spare` pieces can't meet the demands."""
    demands = sorted([demand & allowed for demand in demands], key=int.bit_count)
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
