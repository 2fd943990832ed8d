"""The distributions that a fit stands for, and where to evaluate them."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bayes_ss.posterior.averaged import Averaged
from bayes_ss.posterior.result import Posterior
from bayes_ss.studies.sensitivity.conflict import free_draws
from frequentist import Sample
from frequentist.choice import combinations, has_choice
from frequentist.data import Raw
from frequentist.distributions import Law
from frequentist.errors import InputError, NotApplicableError
from frequentist.likelihood import Fiducial, Fit, effective_size, importance_sample
from frequentist.model import Model
from frequentist.numerics import Array

_MOST_DRAWS, _MOST_WITH_BATCHES = 1000, 250
_POINTS, _LEAST_EFFECTIVE = 2048, 25
_LARGE = 3000  # densities in one likelihood, from which its peak is as good as normal
_MANY_BATCHES = 50


@dataclass(frozen=True, eq=False)
class Fitted:
    """Free coordinates of a model's unknowns: `typical` ones, and `drawn` ones that make a band."""

    problem: Model
    typical: dict[str, Array]
    drawn: dict[str, Array]
    bayesian: bool
    chosen: tuple[str, ...] = ()  # the sides for which the likeliest candidate stands

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, source: Any) -> Self:
        """A posterior's medians and draws; or a model's MLE and its fiducial distribution."""
        if isinstance(source, cls):
            return source
        if has_choice(getattr(source, "problem", source)):
            best = combinations(getattr(source, "problem", source))[0]
            one = source._under(best.families) if isinstance(source, Averaged) else best.model
            return replace(cls.of(one), chosen=tuple(best.families))
        if isinstance(source, Posterior):
            drawn = {name: values.ravel() for name, values in free_draws(source).items()}
            return cls(source.problem, _medians(drawn), drawn, True)
        if not isinstance(source, Model):
            raise InputError(
                f"Expected a Problem, a system or what fit returns, not a {type(source).__name__}."
            )
        fit = Fit.of(source, needs_peak=False)
        drawn = fit.data_sets.unshifted(_confidence_draws(fit))
        if np.isnan(fit.point).any():
            return cls(source, _medians(drawn), drawn, False)
        typical = {name: x[0] for name, x in fit.data_sets.unshifted(fit.free).items()}
        return cls(source, typical, drawn, False)

    def rows(self, side: str) -> dict[str, Array]:
        """Evenly spaced draws, one to a row. With batches each costs an integral."""
        most = _MOST_WITH_BATCHES if self.problem._structure.design(side).batched else _MOST_DRAWS
        return {name: x[:: -(-x.size // most), None] for name, x in self.drawn.items()}


def _medians(drawn: dict[str, Array]) -> dict[str, Array]:
    return {name: np.median(values) for name, values in drawn.items()}


def _confidence_draws(fit: Fit) -> dict[str, Array]:
    data_sets, rng = fit.data_sets, np.random.default_rng(0)
    families = [fit.structure.families[side] for side in data_sets.summaries]
    peaked = not np.isnan(fit.point).any()
    large = max(data.cost for data in data_sets.summaries.values()) > _LARGE
    observations = [
        data.observations for data in data_sets.summaries.values() if isinstance(data, Raw)
    ]
    large &= all(one.batch is None or one.batch.max() >= _MANY_BATCHES for one in observations)
    if not (large and peaked) and not any(
        f.discrete and f.unknown != (f.location,) for f in families
    ):
        free, weights = importance_sample(
            Fiducial(data_sets.structure, data_sets.summaries, data_sets.origin), _POINTS
        )
        if effective_size(weights)[0] >= _LEAST_EFFECTIVE:
            passed = np.cumsum(np.exp(weights[:, 0]))
            places = (np.arange(_MOST_DRAWS) + 0.5) / _MOST_DRAWS * passed[-1]
            picked = rng.permutation(np.searchsorted(passed, places))
            return {name: x[picked, 0] for name, x in free.items()}
    if not peaked:
        raise NotApplicableError("The likelihood has no peak. Plot the posterior in its place.")
    steps = rng.standard_normal((_MOST_DRAWS, len(data_sets.names))) @ fit.peak.basis[0].T
    return {name: x[:, 0] for name, x in data_sets.free(fit.point + steps[:, None]).items()}


def given_samples(problem: Model) -> dict[str, Sample]:
    """The samples as the user gave them, so that one with failure modes is still one."""
    return {side: one for side, one in problem._sides.items() if isinstance(one, Sample)}


def modes_of(problem: Model, side: str) -> dict[str, str]:
    """The sides that stand for this one's failure modes, with their labels; or itself, with ""."""
    modes = problem._structure.modes.items()
    return {name: label for name, (whole, label) in modes if whole == side} or {side: ""}


def spread_points(law: Law, reach: float = 2.7, count: int = 61) -> Array:
    """Quantiles out to this normal score, so that a narrow peak is drawn as well as a wide one."""
    x = np.ravel(law.quantile(np.linspace(-reach, reach, count)))
    return x[np.isfinite(x)]


def grid(low: float, high: float, log: bool, discrete: bool, count: int = 160) -> Array:
    """Evenly spaced points, which for counts are whole and distinct."""
    x = (np.geomspace if log else np.linspace)(low, high, count)
    return np.unique(np.round(x)) if discrete else x
