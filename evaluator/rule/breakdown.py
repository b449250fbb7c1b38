"""From a cut of the normalised password back to the characters that were typed."""

from bisect import bisect_right
from itertools import accumulate

from evaluator.rule.lexicon import Lexicon
from evaluator.rule.normalisation import fold
from evaluator.rule.score import Pieces
from evaluator.rule.verdict import Piece, PieceKind, Reason


def as_typed(
    password: str, cut: Pieces, lexicon: Lexicon, count_repeats: bool
) -> tuple[Piece, ...]:
    """Slice `password` along `cut`.

    A combining mark stays with its letter. A character that normalises to several, such as ß,
    goes to the piece that holds the last of them, so the piece before it can be empty.
    """
    ends = list(accumulate(len(fold(char)) for char in password))
    pieces = []
    seen = set()
    start = 0
    for piece, end in zip(cut, accumulate(map(len, cut)), strict=True):
        stop = bisect_right(ends, end)
        points = int(count_repeats or piece not in seen)
        pieces.append(Piece(password[start:stop], _kind(piece, lexicon), points))
        seen.add(piece)
        start = stop
    return tuple(pieces)


def _kind(piece: str, lexicon: Lexicon) -> PieceKind:
    if listed := lexicon.listing(piece):
        return PieceKind.CUSTOM_TERM if Reason.CUSTOM_LIST in listed else PieceKind.GLOBAL_TERM
    if near := lexicon.sources([piece]) or lexicon.whole_match(piece):
        custom = Reason.CUSTOM_LIST in near
        return PieceKind.NEAR_CUSTOM_TERM if custom else PieceKind.NEAR_GLOBAL_TERM
    return PieceKind.CHARACTER
