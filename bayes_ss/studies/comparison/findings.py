"""What a comparison found. The text, the plots and the page read it, and it knows none."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from bayes_ss.posterior.diagnostics import index_error, too_close
from bayes_ss.posterior.result import Posterior
from bayes_ss.studies.comparison.checks import Check
from bayes_ss.studies.comparison.dependence import Dependence
from bayes_ss.studies.comparison.families import FamilyStudy, rivals, study_families
from bayes_ss.studies.comparison.priors import UnderPrior, under_priors
from bayes_ss.studies.comparison.rows import Row
from bayes_ss.studies.comparison.verdict import Verdict, judge
from frequentist.choice import Candidate, has_choice
from frequentist.doubts import collected
from frequentist.goodness import FitTest
from frequentist.model.problem import Model
from frequentist.results import Estimate, Interval

_NEAR_ONE = 1e-3


@dataclass(frozen=True, eq=False)
class Decided:
    """The model with one family for each side: with `AnyOf`, those that decide the bound.

    `bounds` are the confidence bounds already found, its own first. The studies of other families
    and priors are made when first wanted, and then serve every output.
    """

    given: Model
    problem: Model
    posterior: Posterior | None
    mle: Estimate | None
    bounds: list[Interval]
    exact: Estimate | None
    level: float
    target: float | None

    @cached_property
    def rivals(self) -> dict[str, list[Candidate]]:
        return rivals(self.given)

    @cached_property
    def families(self) -> FamilyStudy:
        with collected():  # they are the doubts about the design, which already stand
            return study_families(self.rivals, self.problem, self.bounds, self.level)

    @cached_property
    def priors(self) -> list[UnderPrior]:
        if not self.posterior:
            return []
        exact = None if has_choice(self.given) else self.exact  # which is then an average
        return under_priors(self.posterior, exact, self.level, self.target)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Findings:
    posterior: Posterior | None
    level: float
    side: str
    target: float | None
    check: Check | None
    fit_tests: tuple[FitTest, ...]
    warnings: tuple[str, ...]
    _premises: Mapping[str, str]
    _rows: tuple[Row, ...]
    _factors: tuple[Row, ...]
    _problem: Model
    _decided: Decided
    _dependence: Dependence
    _prior: dict[str, object]
    _seed: int
    _credible_bound: Interval | None
    _confidence_bound: Interval | None

    @property
    def event(self) -> str:
        return self._problem.event

    @property
    def verdict(self) -> Verdict | None:
        """Whether the target is demonstrated, and what that assumes. None with no target."""
        if not self.target:
            return None
        return judge(self._met, self.warnings, self._premises, self.target, self.level)

    @property
    def _posterior(self) -> Posterior:
        """For the parts of a report that are made only if there is one."""
        assert self.posterior
        return self.posterior

    @property
    def _notes(self) -> tuple[str, ...]:
        notes = self.posterior.notes if self.posterior else ()
        return tuple(note for note in notes if note not in self.warnings)

    @property
    def _by_posterior(self) -> bool:
        """Whether the answer's bound is the credible one. An average over families can flatter."""
        return bool(self.posterior) and not has_choice(self._problem)

    @property
    def _bound(self) -> Interval | None:
        """The lower bound that the answer quotes."""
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
        """Whether the target is demonstrated, before any warning is weighed."""
        if self._by_posterior:
            return (self._chance or 0) >= self.level and not self._undecided
        return bool(self._bound and self.target and self._bound.low >= self.target)

    @property
    def _headline(self) -> Estimate | None:
        """The posterior mean, free of Monte Carlo error where that can be had; or else the MLE."""
        means = {row.method: row.estimate for row in self._rows}
        return means.get("closed-form") or means["eti"] or means["mle"]

    @property
    def _near_one(self) -> bool:
        """Whether to show failure probabilities in place of R."""
        means = [row.estimate for row in self._rows if row.method in ("eti", "mle")]
        return any(mean and mean.failure_probability < _NEAR_ONE for mean in means)
