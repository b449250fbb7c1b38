"""Step 6: terms that may not appear anywhere in a password."""

from collections.abc import Iterable

from ahocorasick_rs import BytesAhoCorasick

from evaluator.rule.rules import MIN_TERM_LENGTH

# Building an automaton holds the interpreter's lock, so a long list is shared among several.
_TERMS_EACH = 4000


class NeverTerms:
    """Normalised terms. Those under `MIN_TERM_LENGTH` are left out."""

    def __init__(self, terms: Iterable[str]) -> None:
        patterns = [_encode(term) for term in terms if len(term) >= MIN_TERM_LENGTH]
        self._automata = [
            BytesAhoCorasick(patterns[first : first + _TERMS_EACH])
            for first in range(0, len(patterns), _TERMS_EACH)
        ]

    def occur_in(self, text: str) -> bool:
        data = _encode(text)
        return any(automaton.find_matches_as_indexes(data) for automaton in self._automata)


def _encode(text: str) -> bytes:
    # The automaton for `str` raises on a lone surrogate, and quotes the text.
    return text.encode(errors="surrogatepass")
