"""The MLE's sampling distribution, as users see it."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import expit, logit, ndtri

from frequentist.errors import InputError, NotApplicableError
from frequentist.numerics.arrays import Array
from frequentist.sampling.experiment import Experiment
from frequentist.sampling.lattice import Lattice
from frequentist.sampling.mixture import Mixture
from frequentist.sampling.moments import moments
from frequentist.sampling.quantiles import quantiles

_REACH = 8.0
_LEAST_TAIL = 1e-15


class SamplingDistribution:
    """The law of the MLE of R over repeated samples. Methods take a number or an array.

    Names that start with `failure_` describe the MLE of 1 - R, and keep the digits that a value
    near 1 cannot hold.

    Attributes:
        reliability, failure_probability: The true R and 1 - R.
        atom_at_zero, atom_at_one: The probabilities that the MLE is exactly 0 and exactly 1.
    """

    def __init__(self, experiment: Experiment) -> None:
        odds = float(experiment.odds(experiment.truth)[0])
        if not np.isfinite(odds):
            raise NotApplicableError("R is 0 or 1 to every digit that can be computed")
        self._experiment = experiment
        self.reliability, self.failure_probability = float(expit(odds)), float(expit(-odds))
        self.atom_at_zero, self.atom_at_one = map(float, experiment.atoms[:, 0])

    def __repr__(self) -> str:
        families = self._experiment.structure.families.values()
        names = ", ".join(type(family).__name__ for family in families)
        return f"SamplingDistribution({names}, R={self.reliability:.12g})"

    @cached_property
    def _moments(self) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            return moments(self._experiment)

    @property
    def bias(self) -> float:
        """The mean less the true R."""
        return self._moments[0]

    @property
    def mean(self) -> float:
        return self.reliability + self.bias

    @property
    def failure_mean(self) -> float:
        return self.failure_probability - self.bias

    @property
    def sd(self) -> float:
        return self._moments[1]

    @property
    def variance(self) -> float:
        return self.sd**2

    @property
    def rmse(self) -> float:
        return float(np.hypot(self.bias, self.sd))

    def cdf(self, r: Any) -> Array:
        """P(MLE <= r), to 1e-6 or better."""
        return self._tail(_numbers("r", r), False)

    def failure_cdf(self, p: Any) -> Array:
        """P(1 - MLE <= p)."""
        return self._tail(_numbers("p", p), True)

    def quantile(self, q: Any) -> Array:
        """The least r with P(MLE <= r) >= q."""
        return _result(expit(self._quantile(q, 1)))

    def failure_quantile(self, q: Any) -> Array:
        """The least p with P(1 - MLE <= p) >= q."""
        return _result(expit(-self._quantile(q, -1)))

    @np.errstate(all="ignore")
    def pdf(self, r: Any) -> Array:
        """The density strictly between 0 and 1. It integrates to 1 less the two atoms."""
        r = _numbers("r", r)
        if self._experiment.discrete:
            raise NotApplicableError(
                "The MLE has no density: only counts are sampled, so it takes separate values. "
                "Use cdf or quantile."
            )
        inside, density = (r > 0) & (r < 1), np.zeros(r.shape)
        r = r[inside]
        density[inside] = self._mixture(r.size).density(logit(r)) / (r * (1 - r))
        return _result(density)

    def _mixture(self, rows: int) -> Mixture:
        return Mixture(self._experiment.take(np.zeros(rows, dtype=int)), _REACH)

    @cached_property
    def _lattice(self) -> Lattice:
        return Lattice(self._experiment, _REACH)

    @np.errstate(all="ignore")
    def _tail(self, x: Array, upper: bool) -> Array:
        atom = self.atom_at_one if upper else self.atom_at_zero
        inside, tail = (x > 0) & (x < 1), np.select([x < 0, x == 0], [0.0, atom], 1.0)
        way, x = -1 if upper else 1, x[inside]
        if self._experiment.discrete:
            # Near 1 a float is coarse: allow for the rounding of a value that the MLE can take.
            x = np.minimum(np.nextafter(x, 1), np.nextafter(1, 0))
            tail[inside] = self._lattice.tail(0, way * logit(x), upper)
        else:
            tail[inside] = self._mixture(x.size).tail(way * logit(x), upper)
        return _result(np.minimum(tail, 1))

    @np.errstate(all="ignore")
    def _quantile(self, q: Any, way: int) -> Array:
        q = _numbers("q", q)
        if (outside := np.minimum(q, 1 - q) < _LEAST_TAIL).any():
            raise InputError(
                f"q must be between 0 and 1, and at least {_LEAST_TAIL:g} from each, such as "
                f"0.05, not {q[outside].flat[0]:g}."
            )
        if not q.size:
            return q
        return quantiles(self._experiment, way * ndtri(q.ravel())).reshape(q.shape)


def _numbers(name: str, given: Any) -> Array:
    try:
        numbers = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        numbers = np.array(np.nan)
    if np.isnan(numbers).any():
        raise InputError(f"{name} must be a number or an array of numbers, not {given!r}.")
    return numbers


def _result(values: Array) -> Array:
    if np.isnan(values).any():
        raise NotApplicableError(
            "The MLE's distribution needs too long a sum to be computed accurately here. "
            "Estimate it by simulation."
        )
    return values if np.ndim(values) else float(values)
