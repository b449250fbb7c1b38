"""Step 6: terms that may not appear anywhere in a password."""

from collections.abc import Iterable

from ahocorasick_rs import BytesAhoCorasick

from evaluator.rule.rules import MIN_TERM_LENGTH


class NeverTerms:
    """Normalised terms. Those under `MIN_TERM_LENGTH` are left out."""

    def __init__(self, terms: Iterable[str]) -> None:
        self._automaton = BytesAhoCorasick(
            (_encode(term) for term in terms if len(term) >= MIN_TERM_LENGTH),
        )

    def occur_in(self, text: str) -> bool:
        return bool(self._automaton.find_matches_as_indexes(_encode(text)))


def _encode(text: str) -> bytes:
    # The automaton for `str` raises on a lone surrogate, and quotes the text.
    return text.encode(errors="surrogatepass")
