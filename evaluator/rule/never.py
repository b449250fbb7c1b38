"""Step 6: terms that may not appear anywhere in a password."""

from collections.abc import Iterable

from ahocorasick_rs import BytesAhoCorasick, MatchKind

from evaluator.rule.rules import MIN_TERM_LENGTH


class NeverTerms:
    """Normalised terms. Those under `MIN_TERM_LENGTH` are left out."""

    def __init__(self, terms: Iterable[str]) -> None:
        self._automaton = BytesAhoCorasick(
            (_encode(term) for term in terms if len(term) >= MIN_TERM_LENGTH),
            MatchKind.LeftmostLongest,
        )

    def find(self, text: str) -> str:
        """The first of the terms in `text`, or an empty string."""
        data = _encode(text)
        for _, start, end in self._automaton.find_matches_as_indexes(data):
            return data[start:end].decode(errors="surrogatepass")
        return ""


def _encode(text: str) -> bytes:
    # The automaton for `str` raises on a lone surrogate, and quotes the text.
    return text.encode(errors="surrogatepass")
