"""The steps of the rule, in order, for one set of rules."""

from dataclasses import dataclass, field

from evaluator.rule import wording
from evaluator.rule.breakdown import as_typed
from evaluator.rule.compromised import HashStore
from evaluator.rule.guesser import Guesser
from evaluator.rule.lexicon import Lexicon
from evaluator.rule.names import NameFinder
from evaluator.rule.never import NeverTerms
from evaluator.rule.normalisation import normaliser
from evaluator.rule.rules import MAX_LENGTH, Mode, Rules
from evaluator.rule.score import Pieces, cut_with, fewest_distinct_pieces, fewest_pieces
from evaluator.rule.verdict import Breakdown, Piece, Reason, Verdict


@dataclass(frozen=True, slots=True)
class Lists:
    """What a judge looks things up in. `degraded` says that a store is missing."""

    lexicon: Lexicon
    never: NeverTerms | None
    guesser: Guesser | None
    compromised: tuple[HashStore, ...] = field(repr=False)
    degraded: bool


class Judge:
    """Applies the rule for the policy itself or for one of its groups."""

    def __init__(self, rules: Rules, mode: Mode, message: str, tenant: str, lists: Lists) -> None:
        self._rules = rules
        self._mode = mode
        self._off = mode is Mode.OFF
        self._message = message
        self._lists = lists
        self._normalise = normaliser(rules.substitutions)
        self._user = NameFinder(rules, rules.user_name)
        self._tenant = NameFinder(rules, rules.tenant_name)
        self._tenant_forms = self._tenant.forms(tenant)
        self._cheapest = fewest_pieces if rules.count_repeats else fewest_distinct_pieces
        # There are only a few hundred possible verdicts, and building one costs more than a step.
        self._verdicts: dict[tuple[int | Reason, ...], Verdict] = {}

    def check(self, password: str, names: tuple[str, ...]) -> Verdict:
        if not isinstance(password, str):
            raise TypeError(f"a password is a str, not {type(password).__name__}")
        if self._off:
            return self._verdict(0, [])
        if len(password) < self._rules.min_length:
            return self._verdict(0, [Reason.TOO_SHORT])
        if len(password) > MAX_LENGTH:
            return self._verdict(0, [Reason.TOO_LONG])
        return self._judge(password, names)

    def explain(self, password: str, names: tuple[str, ...]) -> Breakdown:
        verdict = self.check(password, names)
        rules, lists = self._rules, self._lists
        pieces: tuple[Piece, ...] = ()
        habits = None
        if verdict.score:
            text = self._normalise(password)
            pieces = as_typed(password, self._cut(text), lists.lexicon, rules.count_repeats)
            habits = lists.guesser.habits(password, text) if lists.guesser else None
        advice = wording.advice(verdict.reasons, habits or (), rules)
        return Breakdown(verdict, pieces, rules.min_score, advice)

    def _judge(self, password: str, names: tuple[str, ...]) -> Verdict:
        """Steps 2 to 8."""
        text = self._normalise(password)
        score, reasons = self._score(text)
        if self._user.finds(self._user.forms(*names), text):
            reasons.append(Reason.USER_NAME)
        if self._tenant.finds(self._tenant_forms, text):
            reasons.append(Reason.TENANT_NAME)
        lists = self._lists
        if lists.never and lists.never.occur_in(text):
            reasons.append(Reason.CUSTOM_LIST)
        for store in lists.compromised:
            if password in store:
                reasons.append(Reason.COMPROMISED)
                break
        if lists.guesser and lists.guesser.habits(password, text) is not None:
            reasons.append(Reason.GUESSABLE)
        return self._verdict(score, reasons)

    def _score(self, text: str) -> tuple[int, list[Reason]]:
        """Steps 3 and 5."""
        lexicon, minimum = self._lists.lexicon, self._rules.min_score
        if reasons := lexicon.whole_match(text):
            return 1, reasons
        pieces = self._cheapest(text, lexicon, minimum) if self._rules.terms_inside else None
        if pieces is None:
            return minimum, reasons
        return len(pieces), lexicon.sources(pieces) or [Reason.LOW_SCORE]

    def _cut(self, text: str) -> Pieces:
        """A cut that bears out the score."""
        lexicon = self._lists.lexicon
        if lexicon.whole_match(text):
            return (text,)
        if not self._rules.terms_inside:
            return ()
        if pieces := self._cheapest(text, lexicon, self._rules.min_score):
            return pieces if self._rules.count_repeats else cut_with(text, pieces)
        # Every cut has enough points, so any will do: show the one with the fewest pieces.
        return fewest_pieces(text, lexicon, len(text) + 1) or ()

    def _verdict(self, score: int, found: list[Reason]) -> Verdict:
        key: tuple[int | Reason, ...] = (score, *found)
        verdict = self._verdicts.get(key)
        if verdict is None:
            reasons = tuple(reason for reason in Reason if reason in found)
            verdict = self._verdicts[key] = Verdict(
                accepted=not reasons or self._mode is not Mode.ENFORCE,
                compliant=not reasons,
                score=score,
                reasons=reasons,
                mode=self._mode,
                degraded=self._lists.degraded,
                message=wording.message(reasons, self._rules, self._message),
            )
        return verdict
