"""Step 4: whether a password uses the name of its owner or of the tenant."""

from rapidfuzz.distance.Levenshtein import distance

from evaluator.rule.normalisation import normaliser
from evaluator.rule.rules import NameMatch, Rules

_SEPARATORS = ",.-_#"


def split_account(account: str) -> tuple[str, str]:
    r"""The domain and the user of `DOMAIN\user`, `user@domain` or a bare `user`."""
    if "\\" in account:
        domain, _, user = account.partition("\\")
    elif "@" in account[1:]:
        user, _, domain = account.rpartition("@")
    else:
        domain, user = "", account
    return domain, user


class NameFinder:
    """Looks for names in normalised passwords, in one of the ways of `NameMatch`."""

    def __init__(self, rules: Rules, match: NameMatch) -> None:
        self._inside = match is NameMatch.INSIDE
        self._off = match is NameMatch.OFF
        self._shortest = rules.min_name_length
        self._normalise = normaliser(rules.substitutions)
        # Separators become spaces in the pass that normalises.
        self._spaced = normaliser((*rules.substitutions, *((mark, " ") for mark in _SEPARATORS)))

    def forms(self, *names: str) -> list[str]:
        """The normalised texts to look for."""
        if self._off:
            return []
        forms = self._spaced(" ".join(names)).split()
        if not self._inside:
            # A password long enough for these rules is more likely a full name than a part.
            forms += [self._normalise(name) for name in names]
            forms += ["".join(self._spaced(name).split()) for name in names]
        return forms

    def finds(self, forms: list[str], text: str) -> bool:
        """Whether `text` uses any of `forms`."""
        inside = self._inside
        for form in forms:
            used = form in text if inside else distance(form, text, score_cutoff=1) <= 1
            if used and len(form) >= self._shortest:
                return True
        return False
