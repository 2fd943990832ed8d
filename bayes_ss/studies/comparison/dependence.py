"""How far values go together: the two sides of a pair, and the units of a batch."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

import frequentist as fq
from bayes_ss.posterior.result import Posterior
from bayes_ss.studies.comparison.rows import Row, attempt
from bayes_ss.studies.sensitivity.conflict import free_draws
from frequentist import Problem
from frequentist.model import DEPENDENCE, Model, samples_of, structure_of
from frequentist.numerics import Array

_NODES = 21


@dataclass(frozen=True)
class Quantity:
    """Its MLE, and its posterior median and equal-tailed interval. None where there is none."""

    mle: float | None = None
    median: float | None = None
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Dependence:
    """`independent` is the frequentist answer that ignores the pairs."""

    correlation: Quantity | None
    independent: Row | None
    batch_shares: dict[str, Quantity]


@np.errstate(all="ignore")
def dependence(
    problem: Model, posterior: Posterior | None, mle: Mapping[str, float], level: float
) -> Dependence:
    """The pairs' correlation, and each batched side's share of variance between batches.

    The share is the intraclass correlation, batch_sd² / (batch_sd² + the variance within a batch).
    Each is given at the MLE, and as quantiles of its posterior draws.
    """
    structure = structure_of(problem)
    best = {name: np.array([d.to_free(mle[name])]) for name, d in structure.domains.items() if mle}
    draws = {name: x.ravel() for name, x in free_draws(posterior).items()} if posterior else {}

    def summary(function: Any) -> Quantity:
        shares = [0.5, (1 - level) / 2, (1 + level) / 2]
        drawn = np.nanquantile(function(draws), shares).tolist() if draws else []
        return Quantity(float(function(best)[0]) if best else None, *drawn)

    shares = {side: summary(partial(_batch_share, problem, side)) for side in _batched(problem)}
    if not structure.paired:
        return Dependence(None, None, shares)
    correlation = summary(lambda free: np.tanh(free[DEPENDENCE]))
    return Dependence(correlation, _independent(problem, level), shares)


def _batched(problem: Model) -> Iterator[str]:
    return (side for side, design in structure_of(problem).designs.items() if design.batched)


def _batch_share(problem: Model, side: str, free: Mapping[str, Array]) -> Array:
    """Of the variance at one condition, on the scale along which a batch shifts the values."""
    regression: Any = structure_of(problem).law(side, free).column()
    law, family = regression.moved(), regression.family
    z, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    values, weights = family.link(law, law.quantile(z)), weights / weights.sum()
    within = (values - (values @ weights)[:, None]) ** 2 @ weights
    between = regression.batch_sd[:, 0] ** 2
    return between / (between + within)


def _independent(problem: Model, level: float) -> Row:
    # Without `_rows`, a sample forgets the units that lack its side.
    sides = {side: replace(sample, _rows=None) for side, sample in samples_of(problem).items()}
    apart = Problem(sides["stress"], sides["strength"], shared=structure_of(problem).shared)
    bound = attempt("auto", "frequentist", partial(fq.interval, apart, "auto", level, "lower"))
    return replace(bound, estimate=attempt("mle", "frequentist", partial(fq.mle, apart)).estimate)
