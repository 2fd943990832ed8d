"""The model that the answer is for, and the studies that refit it when they are first wanted."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import logit

import frequentist as fq
from bayes_ss.posterior.fitting import NEVER_NUTS, fit
from bayes_ss.posterior.result import Posterior
from bayes_ss.priors.sharing import prior_for
from bayes_ss.studies.comparison.families import (
    FamilyStudy,
    in_words,
    rivals,
    study_families,
    under,
)
from bayes_ss.studies.comparison.priors import UnderPrior, under_priors
from bayes_ss.studies.comparison.rows import is_external
from bayes_ss.studies.comparison.trials import Trial
from bayes_ss.studies.parts import part_importance
from bayes_ss.studies.sensitivity.evidence import EvidenceWeights, weigh_evidence
from frequentist import Check, Estimate, Interval
from frequentist.checks import Looser, checks_of, looser_models, unchecked
from frequentist.choice import Candidate, Families, has_choice
from frequentist.doubts import collected
from frequentist.errors import NotApplicableError
from frequentist.model import LimitState, Model, choices_of
from frequentist.results import ends

type Key = tuple[str, str | None]

_LEFT_OUT = {
    "prior": "the default prior for {}",
    "earlier": "the earlier tests left out",
    "field": "the field record left out",
}


@contextmanager
def refitting() -> Iterator[None]:
    """The data were checked once already, and the answer's own warnings stand beside it."""
    with unchecked(), collected():
        yield


@dataclass(frozen=True, eq=False)
class Decided:
    """The model with one family for each side: with `AnyOf`, those that decide the bound.

    Attributes:
        given, prior: The model and the priors as the user gave them.
        bounds: The lower confidence bounds already found, its own first.
        exact: The posterior mean without sampling, where there is one.
    """

    given: Model
    problem: Model
    prior: dict[str, Any]
    posterior: Posterior | None
    mle: Estimate | None
    bounds: list[Interval]
    exact: Estimate | None
    level: float
    target: float | None
    _tried: dict[Key, list[Trial]] = field(default_factory=dict)

    @cached_property
    def rivals(self) -> dict[str, list[Candidate]]:
        """Each side's candidate families, with their weights."""
        return rivals(self.given)

    @cached_property
    def families(self) -> FamilyStudy:
        """The confidence bound under each plausible family."""
        with refitting():
            return study_families(self.rivals, self.problem, self.bounds, self.level)

    @cached_property
    def priors(self) -> list[UnderPrior]:
        """The posterior under the priors that are tried without being asked for."""
        if not self.posterior or is_external(self.posterior):
            return []
        exact = None if has_choice(self.given) else self.exact  # which is then an average
        with unchecked():
            return under_priors(self.posterior, exact, self.level, self.target)

    @cached_property
    def parts(self) -> xr.Dataset | str:
        """The shares of an expression's parts or of failure modes; or why not; or "" with none."""
        structure = self.problem._structure
        if not (structure.modes or isinstance(structure.rule, LimitState)):
            return ""
        if not self.posterior:
            return "The shares need a posterior."
        try:
            with refitting():
                return part_importance(self.posterior)
        except NotApplicableError as error:
            return str(error)

    @cached_property
    def evidence(self) -> EvidenceWeights | None:
        """The credible bound with and without each prior, earlier test and field record."""
        if not self.posterior or is_external(self.posterior):
            return None
        weights = weigh_evidence(self.given, self.prior, target=self.target, level=self.level)
        if weights:
            with refitting():
                weights.results  # noqa: B018  (it is computed here, where its warnings are heard)
        return weights

    @cached_property
    def looser(self) -> list[Looser]:
        """The models that each do without one assumption."""
        return looser_models(self.problem, self.target)

    def trials(self, check: Check) -> list[Trial]:
        """The lower bound under each looser model that does without this check's assumption."""
        key = check.name, check.side
        if key not in self._tried:
            found = [
                self._refitted(one.description, one.model)
                for one in self.looser
                if (one.name, one.side) == key
            ]
            # The bound of an AnyOf already holds under each of its families.
            covered = (
                check.name == "family" and not check.failed and check.side in choices_of(self.given)
            )
            if check.name in ("family", "threshold") and check.side and not covered:
                found += self._other_families(check.side, check.failed)
            elif check.name == "prior":
                found += self._without_prior()
            elif check.name in ("earlier", "field"):
                found += self._without(check.name, check.side)
            self._tried[key] = found
        return self._tried[key]

    @property
    def _needs_prior(self) -> bool:
        """Whether only the user's prior reaches the target, so that trials must use it too."""
        if not (self.target and self.posterior and self.posterior.prior) or has_choice(self.given):
            return False
        short = not self.bounds or self.bounds[0].low < self.target
        reached = self.posterior.prob_above(self.target) >= self.level
        return short and reached and not is_external(self.posterior)

    def _refitted(self, description: str, model: Model) -> Trial:
        with refitting():
            if self._needs_prior:
                return Trial.of(description, partial(self._credible, model))
            return Trial.of(description, partial(fq.interval, model, "auto", self.level, "lower"))

    def _credible(self, model: Model) -> Interval:
        assert self.posterior
        (chains, draws), prior = self.posterior._odds.shape, prior_for(model, self.posterior.prior)
        posterior = fit(model, prior, NEVER_NUTS, draws, chains, self.posterior.seed)
        return posterior.interval(self.level, side="lower")

    def _without_prior(self) -> list[Trial]:
        """The confidence bound; or, if earlier tests are needed, the bound without each prior."""
        earlier = self._without("earlier")
        if self.target and any(one.misses(self.target) for one in earlier):
            return self._without("prior")
        reason = "" if self.bounds else "These data alone give no confidence bound."
        return [
            Trial(
                "no prior" + " and no earlier tests" * bool(earlier),
                next(iter(self.bounds), None),
                reason,
            )
        ]

    def _without(self, name: str, side: str | None = None) -> list[Trial]:
        """The credible bound with each piece of evidence of one kind left out."""
        pieces = [one for one in self.evidence.pieces if one.name == name] if self.evidence else []
        if not pieces and name == "field":  # there is no posterior of ours
            return [self._refitted(_LEFT_OUT[name], replace(self.problem, field=None))]  # type: ignore[type-var]
        own = [one for one in pieces if side and one.key.startswith(side)] or pieces
        return [
            Trial(_LEFT_OUT[name].format(one.key), self.as_bound(one.failure_without), one.reason)
            for one in own
        ]

    def as_bound(self, failure: float | None) -> Interval | None:
        """A credible upper bound on the failure probability, as a lower bound on R."""
        if failure is None:
            return None
        limits = ends(-logit(failure), np.inf)
        return Interval(
            **limits, method="eti", level=self.level, side="lower", event=self.given.event
        )

    def _other_families(self, side: str, misfit: bool) -> list[Trial]:
        """`misfit` is whether the data contradict the side's own family."""
        alone = {one: self._in_place_of(one) for one in self.rivals}
        found, joint = alone.get(side, []), self.families.worst
        if misfit and found and not any(self._fits(side, one) for one in self._plausible(side)):
            return [*found, Trial("any usual family", reason="None of them fits these data.")]
        # Both sides are named only if no change of one side's family explains the miss.
        if joint and side in joint.families and self.target:
            together = self._under(joint.families, joint)
            singles = (trial for trials in alone.values() for trial in trials)
            if together.misses(self.target) and not any(t.misses(self.target) for t in singles):
                return [*found, together]
        return found

    def _in_place_of(self, side: str) -> list[Trial]:
        return [
            self._under({side: row.candidate.family}, row.bound, row.note)
            for row in self.families.rows
            if row.side == side and row.candidate.plausible and not row.used
        ]

    def _under(self, families: Families, bound: Interval | None, reason: str = "") -> Trial:
        if self._needs_prior:
            return self._refitted(in_words(families), under(self.problem, families))
        return Trial(in_words(families), bound, "" if bound else reason)

    def _plausible(self, side: str) -> list[fq.Family]:
        return [one.family for one in self.rivals[side] if one.plausible]

    def _fits(self, side: str, family: fq.Family) -> bool:
        checks = checks_of(under(self.problem, {side: family}))
        return not any(one.failed for one in checks if (one.name, one.side) == ("family", side))
