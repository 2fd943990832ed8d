"""A fitted posterior."""

import os
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from scipy.special import expit, logit, ndtr

from bayes_ss.posterior.diagnostics import Diagnostics, mean_error
from frequentist import Check, Family, Interval
from frequentist.arguments import probability, scores
from frequentist.doubts import warn
from frequentist.errors import AccuracyWarning, InputError, NotApplicableError, unknown_name
from frequentist.model import Model
from frequentist.numerics import Array
from frequentist.results import ends, index

if TYPE_CHECKING:
    import pymc as pm

EXTERNAL = "external"  # the sampler of draws that `from_idata` was given
_FEWEST_IN_TAIL = 5
FEW_DRAWS = 50
RARE_TAIL = (
    "The posterior mean of the failure probability rests on a few extreme draws, and is probably "
    "too low. Use bayes_estimate or an interval, or raise draws."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Posterior:
    """What `fit` returns.

    Attributes:
        idata: A DataTree for ArviZ. Its posterior holds `R`, `failure_probability`,
            `R_log_odds` and the parameters.
        prior: The priors that were chosen, by name. The rest are Jeffreys's.
        seed: Passed as `rng`, it repeats the fit.
        sampler: "nuts", "importance", "exact", or "external" for draws from `from_idata`.
        checks: Each assumption, and what the data or the draws say of it.
        notes: The priors that were assumed, and the messages of the checks that matter.

    >>> import bayes_ss as ss
    >>> posterior = ss.fit(ss.example("wind-speed"), sampler="exact", rng=1)
    >>> round(posterior.mean, 1), posterior.idata.posterior["R"].shape
    (0.3, (4, 1000))
    """

    idata: xr.DataTree
    problem: Model
    prior: dict[str, Any]
    sampler: str
    seed: int
    diagnostics: Diagnostics
    notes: tuple[str, ...] = ()
    checks: tuple[Check, ...] = ()

    @staticmethod
    def from_idata(idata: xr.DataTree, problem: Model) -> "Posterior":
        """The draws of a model that you extended, for `compare`, the plots, the page and `save`.

        Args:
            idata: What `pm.sample` returned. Its posterior must hold the problem's parameters,
                under the names that `build_model` gives them. All else in it is kept.
            problem: The problem whose R those parameters give.

        Returns:
            A `Posterior`. What would need the model fitted again says so.

        >>> import bayes_ss as ss
        >>> problem = ss.example("wind-speed")
        >>> idata = ss.fit(problem, sampler="exact", rng=1).idata  # or pm.sample() on your model
        >>> round(ss.Posterior.from_idata(idata, problem).mean, 1)
        0.3
        """
        from bayes_ss.posterior.external import from_idata

        return from_idata(idata, problem)

    @cached_property
    def model(self) -> "pm.Model":
        """The PyMC model of these draws. PyMC's own functions work with it on `idata`."""
        if self.sampler == EXTERNAL:
            raise NotApplicableError("These draws came from your own model. Use that one.")
        from bayes_ss.pymc_model.model import standalone_model

        return standalone_model(self.problem, self.prior)

    def __getstate__(self) -> dict[str, Any]:
        """A PyMC model cannot be pickled, and is built again when it is needed."""
        return {name: value for name, value in vars(self).items() if name != "model"}

    @property
    def event(self) -> str:
        """The probability that R stands for, in words."""
        return self.problem.event

    @property
    def weights(self) -> dict[str, dict[Family, float]]:
        """For each side with an `AnyOf`, its families' weights."""
        return {}

    @property
    def _odds(self) -> Array:
        return self.idata["posterior"]["R_log_odds"].values

    @property
    def _smaller(self) -> Array:
        """The draws of R or of 1 - R, whichever keeps its digits."""
        return expit(-self._odds if np.median(self._odds) > 0 else self._odds)

    @property
    def mean(self) -> float:
        """The posterior mean of R."""
        return float(expit(self._odds).mean())

    @property
    def failure_probability(self) -> float:
        """The posterior mean of 1 - R. It warns if a few extreme draws decide it."""
        if self._contributing < FEW_DRAWS:
            warn(RARE_TAIL, AccuracyWarning)
        return self._failure_mean

    @property
    def _failure_mean(self) -> float:
        return float(expit(-self._odds).mean())

    @property
    def _contributing(self) -> float:
        """In effect, how many draws make up the mean failure probability."""
        log_failure = np.maximum(-np.logaddexp(0, self._odds), -1e300)
        weights = np.exp(log_failure - log_failure.max())
        return float(weights.sum() ** 2 / (weights**2).sum())

    @property
    def reliability_index(self) -> float:
        """β for the posterior mean. `interval` gives its limits."""
        return index(self.mean, self.failure_probability)

    @property
    def sd(self) -> float:
        """The posterior standard deviation of R."""
        return float(self._smaller.std(ddof=1))

    @property
    def mcse(self) -> float:
        """The Monte Carlo standard error of `mean` and of `failure_probability`."""
        size = None if self.diagnostics.rhat is not None else self.diagnostics.ess_bulk
        return mean_error(self._smaller, size)

    def interval(self, level: float = 0.95, kind: str = "eti", side: str = "two-sided") -> Interval:
        """A credible interval for R, from the quantiles of the draws.

        Args:
            level: The posterior probability that the interval holds R.
            kind: "eti" for equal tails, or "hdi" for the shortest interval.
            side: "two-sided", or "lower" or "upper" for a one-sided bound.

        Returns:
            An `Interval`, with the limits of the failure probability too.
        """
        if kind not in ("eti", "hdi"):
            raise unknown_name("kind of interval", kind, ("eti", "hdi"))
        z, odds = scores(level, side), self._odds.ravel()
        if kind == "hdi" and side != "two-sided":
            raise InputError('An HDI has two ends. For a one-sided bound use kind="eti".')
        if (beyond := ndtr(-np.abs(z[np.isfinite(z)]).max()) * odds.size) < _FEWEST_IN_TAIL:
            warn(
                f"Only {beyond:.1g} of the {odds.size} draws lie beyond an end at level {level}, "
                "so that end is unreliable. Raise draws.",
                AccuracyWarning,
            )
        found = shortest(odds, level) if kind == "hdi" else equal_tailed(odds, z)
        return Interval(**ends(*found), method=kind, level=level, side=side, event=self.event)

    def prob_above(self, target: float) -> float:
        """The posterior probability that R exceeds the target."""
        return float(np.mean(self._odds > logit(probability("target", target, 0.99))))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one netCDF file, which `load` and plain ArviZ both open."""
        from bayes_ss.io.storage import save

        save(self, path)

    def __repr__(self) -> str:
        doubts = [*self.diagnostics.faults, *[RARE_TAIL] * (self._contributing < FEW_DRAWS)]
        faults = "".join(f"\n  Warning: {doubt}" for doubt in doubts)
        return (
            f"Posterior of {self.event}: mean {self.mean:.6g}, failure probability "
            f"{self._failure_mean:.3g}, from {self._odds.size} {self.sampler} draws{faults}"
        )


def equal_tailed(odds: Array, z: Array) -> Array:
    """Quantiles along the first axis, at normal scores. An infinite score is an open end.

    The k-th of S draws stands at k / (S + 1), which makes the interval's mass right on average.
    """
    finite = np.clip(odds, -1e300, 1e300)
    found = np.quantile(finite, ndtr(z), axis=0, method="weibull")
    return np.where(np.isinf(z), z, found.T).T


def shortest(odds: Array, level: float) -> Array:
    """The log-odds at the ends of the shortest interval of R that holds this share of the draws."""
    odds, inside = np.sort(odds), min(int(level * odds.size), odds.size - 1)
    values = expit(-odds if np.median(odds) > 0 else odds)
    first = np.argmin(np.abs(values[inside:] - values[: odds.size - inside]))
    return odds[[first, first + inside]]
