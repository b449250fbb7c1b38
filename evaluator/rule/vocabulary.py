"""What words and single characters cost a guesser: a `GuessModel`, indexed."""

from rapidfuzz.distance.Hamming import distance as differences

from evaluator.rule.guess_model import BIT, SHORTEST_WORD, GuessModel, cost_of
from evaluator.rule.normalisation import SUBSTITUTIONS, normaliser
from evaluator.rule.term_list import descending

# These costs are part of the guessability section's format: changing one changes verdicts.
_WORD = 2 * BIT
_LOOK_ALIKE = 3 * BIT
_CHEAPEST_CHARACTER = 1 * BIT
_LETTER = 7 * BIT
_FIRST_DIGIT = 4 * BIT
_NEXT_DIGIT = cost_of(10)
_SYMBOL = 7 * BIT
_USUAL_SYMBOL = 5 * BIT
_SYMBOL_AFTER_DIGIT = 4 * BIT
_FOREIGN_LETTER = 4 * BIT
_IDEOGRAPH = 8 * BIT

undisguise = normaliser((*SUBSTITUTIONS, *zip("47+89", "attbg", strict=True)))


class Vocabulary:
    """`plain` is always folded text, and `bare` is the same after `undisguise`."""

    def __init__(self, model: GuessModel) -> None:
        self._words = model.words
        self._grams = {
            gram: max(_CHEAPEST_CHARACTER, min(cost, _cost_by_class(gram)))
            for gram, cost in model.grams.items()
        }
        keys = [undisguise(word) for word in model.words]
        # Backwards, so that of two spellings of one word the commoner stays.
        self._ranks = {keys[rank]: rank for rank in reversed(range(len(keys)))}
        self._starts: dict[str, int] = {}
        for key in keys:
            start = key[:SHORTEST_WORD]
            self._starts[start] = self._starts.get(start, 0) | 1 << len(key)

    def words_at(self, plain: str, bare: str, start: int) -> list[tuple[int, int]]:
        """The end and the cost of each word that begins at `start`."""
        found = []
        if lengths := self._starts.get(bare[start : start + SHORTEST_WORD]):
            for length in descending(lengths):
                end = start + length
                if (rank := self._ranks.get(bare[start:end])) is not None and end <= len(bare):
                    found.append((end, self._cost(rank, plain[start:end])))
        return found

    def cost_of_word(self, plain: str, bare: str) -> int | None:
        rank = self._ranks.get(bare)
        return None if rank is None else self._cost(rank, plain)

    def cost_of_character(self, gram: str) -> int:
        """The cost of the last of three characters."""
        return self._grams.get(gram) or self._grams.get(gram[1:]) or _cost_by_class(gram)

    def _cost(self, rank: int, spelling: str) -> int:
        word = self._words[rank]
        disguise = 0 if spelling == word else _LOOK_ALIKE * differences(spelling, word)
        return _WORD + cost_of(rank + 1) + disguise


def _cost_by_class(gram: str) -> int:
    """The most that the last character can cost, however seldom the lists have it there."""
    char, after_digit = gram[-1], "0" <= gram[-2] <= "9"
    if "a" <= char <= "z":
        return _LETTER
    if "0" <= char <= "9":
        return _NEXT_DIGIT if after_digit else _FIRST_DIGIT
    if char in " !@#$%&*?._-":
        return _SYMBOL_AFTER_DIGIT if after_digit else _USUAL_SYMBOL
    if char.isascii():
        return _SYMBOL
    # The lists are English, so of other scripts only the rough size is known.
    return _FOREIGN_LETTER if char < "\u2000" else _IDEOGRAPH
