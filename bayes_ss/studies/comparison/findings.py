"""What a comparison found. The text, the plots and the page read it, and it knows none."""

from dataclasses import dataclass, replace

from bayes_ss.posterior.diagnostics import index_error, too_close
from bayes_ss.posterior.result import Posterior
from bayes_ss.posterior.verification import Verification
from bayes_ss.studies.comparison.decided import Decided
from bayes_ss.studies.comparison.dependence import Dependence
from bayes_ss.studies.comparison.rows import Row
from bayes_ss.studies.comparison.trials import Trial, worst
from bayes_ss.studies.comparison.verdict import Verdict, judge
from frequentist import Check, Estimate, Interval
from frequentist.assumptions import notes_of
from frequentist.choice import has_choice
from frequentist.goodness import FitTest
from frequentist.model import Model

_NEAR_ONE = 1e-3


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Findings:
    """The fields of a `Comparison`, which describes the public ones."""

    posterior: Posterior | None
    level: float
    side: str
    target: float | None
    check: Verification | None
    fit_tests: tuple[FitTest, ...]
    checks: tuple[Check, ...] = ()
    warnings: tuple[str, ...] = ()
    _accepted: frozenset[str] = frozenset()
    _rows: tuple[Row, ...]
    _factors: tuple[Row, ...] = ()
    _problem: Model
    _decided: Decided
    _dependence: Dependence
    _prior: dict[str, object]
    _seed: int
    _credible_bound: Interval | None
    _confidence_bound: Interval | None

    def __post_init__(self) -> None:
        """Makes `warnings` a view of `checks`, after taking in any that were added from outside."""
        known = {check.message for check in self.checks}
        added = [
            Check(name="file", status="failed", message=message)
            for message in dict.fromkeys(self.warnings)
            if message not in known
        ]
        checks = tuple(map(self._settled, [*added, *self.checks]))
        failed = (check.message for check in checks if check.failed and not check.accepted)
        vars(self).update(checks=checks, warnings=tuple(dict.fromkeys(failed)))

    def _settled(self, check: Check) -> Check:
        unanswered = check.failed and not self._trial(check)
        decides = self._met and (check.decides or unanswered)
        return replace(check, decides=decides, accepted=check.name in self._accepted)

    @property
    def event(self) -> str:
        """The probability that R stands for."""
        return self._problem.event

    @property
    def verdict(self) -> Verdict | None:
        """Whether the target is demonstrated, and what that assumes. None with no target."""
        return judge(self._met, self.checks, self.target, self.level) if self.target else None

    def _trial(self, check: Check) -> Trial | None:
        """The worst of the looser models that do without this assumption."""
        return worst(self._decided.trials(check))

    @property
    def _posterior(self) -> Posterior:
        """For the parts of a report that are made only if there is one."""
        assert self.posterior
        return self.posterior

    @property
    def _notes(self) -> tuple[str, ...]:
        """What was assumed, apart from the warnings."""
        own = self.posterior.notes if self.posterior else ()
        checked = notes_of(self.posterior.checks) if self.posterior else ()
        noted = notes_of(check for check in self.checks if not check.failed)
        return (*(note for note in own if note not in checked), *noted)

    @property
    def _signs_the_lower(self) -> bool:
        """Whether the credible bound may be optimistic here, so that the lower of the two counts.

        A prior that the user chose is meant to count, so its bound is never set aside.
        """
        if not self.posterior or self.posterior.prior or not self._confidence_bound:
            return False
        return any(check.failed and check.name == "method" for check in self.posterior.checks)

    @property
    def _by_posterior(self) -> bool:
        """Whether the bound to sign on is the credible one. An average over families flatters."""
        credible, confidence = self._credible_bound, self._confidence_bound
        if not credible or has_choice(self._problem):
            return False
        lower = confidence and confidence.index_low < credible.index_low
        return not (lower and self._signs_the_lower)

    @property
    def _bound(self) -> Interval | None:
        """The lower bound to sign on."""
        return self._credible_bound if self._by_posterior else self._confidence_bound

    @property
    def _chance(self) -> float | None:
        return self.posterior.prob_above(self.target) if self.posterior and self.target else None

    @property
    def _undecided(self) -> bool:
        """Whether Monte Carlo error could change the verdict."""
        if not self._by_posterior or self._chance is None:
            return False
        return too_close(self._chance, self.level, self._posterior.diagnostics.ess_tail)

    @property
    def _index_error(self) -> float:
        """The Monte Carlo standard error of the quoted bound's reliability index."""
        if not self._by_posterior:
            return 0.0
        return index_error(self._posterior._odds, self.level, self._posterior.diagnostics.ess_tail)

    @property
    def _met(self) -> bool:
        """Whether the bound reaches the target, before any assumption is weighed."""
        if self._by_posterior:
            return (self._chance or 0) >= self.level and not self._undecided
        return bool(self._bound and self.target and self._bound.low >= self.target)

    def _estimate(self, method: str) -> Estimate | None:
        return next((row.estimate for row in self._rows if row.method == method), None)

    @property
    def _mean(self) -> Estimate | None:
        """The posterior mean, free of Monte Carlo error where that can be had."""
        return self._estimate("closed-form") or self._estimate("eti")

    @property
    def _headline(self) -> Estimate | None:
        return self._mean or self._estimate("mle")

    @property
    def _near_one(self) -> bool:
        """Whether to show failure probabilities in place of R."""
        means = map(self._estimate, ("eti", "mle"))
        return any(mean and mean.failure_probability < _NEAR_ONE for mean in means)
