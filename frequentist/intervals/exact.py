"""Exact limits, for the models in which R is monotone in one parameter that has a pivot.

A pivot is a function of the data and the parameter whose distribution is known. Its quantile gives
a limit on the parameter, and so on R.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from frequentist.distributions.families.base import Family
from frequentist.distributions.families.location_scale import LogNormal, Normal
from frequentist.distributions.laws.continuous import Continuous, Warp
from frequentist.distributions.laws.standard import Gaussian, LogGamma, LogitBeta, Mirrored, Sigmoid
from frequentist.distributions.service import factor_of
from frequentist.distributions.summaries.base import Summary
from frequentist.distributions.summaries.continuous import (
    GammaMeans,
    NormalMoments,
    RateTotal,
    signed_scale,
    template,
)
from frequentist.distributions.summaries.counts import NegativeBinomialTotal, PoissonTotal
from frequentist.engine import log_odds
from frequentist.errors import NotApplicableError
from frequentist.intervals.options import Options
from frequentist.likelihood.data_sets import DataSets
from frequentist.likelihood.fit import Fit
from frequentist.likelihood.regression import LeastSquares, normal_regression
from frequentist.model.structure import OneComponent
from frequentist.numerics.arrays import Array
from frequentist.numerics.roots import find_root
from frequentist.numerics.special import log_gamma_tail, score_odds

_NO_PIVOT = "R is not a monotone function of one pivot in this model"


def exact(fit: Fit, z: Array, options: Options) -> Array:
    """The exact limits, or `NotApplicableError` for a model that has no such pivot."""
    structure, summaries = fit.structure, fit.data_sets.summaries
    if any(data.censoring == "other" for data in summaries.values()):
        raise NotApplicableError("it needs complete or failure-censored (Type II) samples")
    if not isinstance(structure.rule, OneComponent) or structure.field:
        raise NotApplicableError(_NO_PIVOT)
    if structure.paired:
        return against_fixed(*paired_differences(fit.data_sets), z[:, None])
    if len(summaries) == 2:
        fit.data_sets.require_plain()
        return _common_sigma(fit, z[:, None]) if structure.shared else _location_difference(fit, z)
    ((side, data),) = summaries.items()
    family, way = structure.families[side], 1 if side == "strength" else -1
    other = structure.families["stress" if side == "strength" else "strength"].law()
    if family.unknown == ("mu", "sigma") and len(other.atoms) == 1:
        return _normal_against_fixed(fit, side, other.atoms[0][0], z[:, None])
    if isinstance(data, NormalMoments) and family.unknown == ("sigma",):
        structure.require_plain()
        free = _sigma_limit(fit, family, data, z[:, None])
    else:
        free = _limit(family, data, way * z[:, None])
    return structure.log_odds({fit.data_sets.names[0]: free})


def _normal_against_fixed(fit: Fit, side: str, value: Array, z: Array) -> Array:
    """The noncentral t limits for a normal or lognormal side, or regression, against a number."""
    structure, data = fit.structure, fit.data_sets.summaries[side]
    family, steps = structure.families[side], structure.design(side).steps
    if isinstance(data, NormalMoments):
        sd = data.deviation * np.sqrt(data.n / (data.n - 1))
        mean, size, freedom = data.mean, data.n, data.n - 1
    elif line := normal_regression(family, data):
        mean, sd, size, freedom = line.at_service()
    else:
        raise NotApplicableError(_NO_PIVOT)
    level = template(family).warped(value / factor_of(steps))
    if np.isinf(level) or any(step.kind == "within" for step in steps):
        raise NotApplicableError(_NO_PIVOT)
    way = 1 if side == "strength" else -1
    odds = against_fixed(way * (mean - level), sd, size, freedom, z)
    for step in steps:  # each is monotone in one value's chance, whatever its law
        if step.kind != "times":
            law = step.apply(Continuous(Sigmoid(), way * odds))
            odds = way * (law.log_tail(0.0, True) - law.log_tail(0.0, False))
    return odds


def against_fixed(margin: Array, sd: Array, size: float, freedom: float, z: Array) -> Array:
    """The log-odds of limits on P(X > 0), for a normal X with this sample mean and sd.

    sqrt(size) margin / sd is noncentral t, and P(X > 0) is Φ(its noncentrality / sqrt(size)).
    """
    return score_odds(noncentrality(margin / sd * np.sqrt(size), freedom, z) / np.sqrt(size))


def paired_differences(data_sets: DataSets) -> tuple[Array, Array, float, float]:
    """The arguments of `against_fixed` for pairs of two normals or two lognormals.

    Each unit's strength less its stress, or the log of their ratio, is then one normal value.
    """
    structure, data = data_sets.structure, data_sets.summaries
    stress: Any = data["stress"]
    strength: Any = data["strength"]
    families = list(structure.families.values())
    if np.isfinite(structure.copula_freedom):
        raise NotApplicableError("for pairs it needs a Gaussian copula")
    if {type(f) for f in families} not in ({Normal}, {LogNormal}) or structure.shared:
        raise NotApplicableError("for pairs it needs two normals or two lognormals")
    for family, one in zip(families, (stress, strength), strict=True):
        whole = (one.observations.partner >= 0).all() and not one.censoring
        if (
            family.known
            or not whole
            or not one.observations.changed(partner=None, covariates=None).plain
        ):
            raise NotApplicableError(
                "for pairs it needs complete rows, and every parameter unknown"
            )
    if not np.array_equal(stress.observations.covariates, strength.observations.covariates):
        raise NotApplicableError("for pairs it needs the same covariates on both sides")
    x, y = (
        template(families[0]).warped(one.values * factor_of(structure.design(side).steps))  # type: ignore[attr-defined]
        for side, one in data.items()
    )
    return LeastSquares.of(
        y - x, stress.observations.weights, stress.observations.covariates
    ).at_service()


def _pivot(family: Family, data: Summary) -> tuple[Array, Continuous]:
    """A statistic that estimates the side's location, and the known law of its error."""
    law = template(family)
    if isinstance(data, RateTotal):
        total = LogGamma(data.n * law.standard.shape)
        return data.level, Continuous(
            total if signed_scale(law) > 0 else Mirrored(total), 0.0, law.scale
        )
    if isinstance(data, NormalMoments) and family.unknown == ("mu",):
        return data.mean, Continuous(Gaussian(), 0.0, law.scale / np.sqrt(data.n))
    raise NotApplicableError(_NO_PIVOT)


def _limit(family: Family, data: Summary, z: Array) -> Array:
    """A confidence limit on the side's one unknown. The side's values grow as z rises."""
    if isinstance(data, PoissonTotal):
        # Counts allow no equal tails: these are Garwood's and Clopper and Pearson's safe limits.
        shape = data.excess + (z > 0)
        return np.where(shape > 0, LogGamma(np.maximum(shape, 1)).quantile(z), -np.inf) - np.log(
            data.n
        )
    if isinstance(data, NegativeBinomialTotal):
        shape = data.excess + (z > 0)
        ratio = LogitBeta(np.maximum(shape, 1), data.n * template(family).size)
        return np.where(shape > 0, -ratio.quantile(z), np.inf)
    if isinstance(data, GammaMeans) and family.unknown == ("shape",):
        return _shape_limit(data.log_mean + np.log(data.n * family.known["rate"]), z) - np.log(
            data.n
        )
    statistic, error = _pivot(family, data)
    return family.location_sign * (statistic - error.quantile(-z) - template(family).loc)


def _shape_limit(log_total: Array, z: Array) -> Array:
    """The log shape at which a unit-rate gamma variate exceeds the total with probability Φ(z)."""
    shape = np.broadcast_shapes(log_total.shape, z.shape)
    log_total, z = (np.broadcast_to(array, shape).ravel() for array in (log_total, z))

    def excess(log_shape: Array, rows: Array) -> Array:
        tails = (log_gamma_tail(np.exp(log_shape), log_total[rows], up) for up in (True, False))
        return np.subtract(*tails) - score_odds(z[rows])

    guess = np.logaddexp(log_total, -1.0)
    return find_root(excess, guess, 2 * np.exp(guess / 2)).reshape(shape)


def _sigma_limit(fit: Fit, family: Family, data: NormalMoments, z: Array) -> Array:
    """The chi-square limit on log sigma, for two normals whose means are known."""
    stress, strength = map(template, fit.structure.families.values())
    normal = all(isinstance(getattr(law, "standard", None), Gaussian) for law in (stress, strength))
    if not (normal and stress.same_warp(strength)):
        raise NotApplicableError(_NO_PIVOT)
    way = 1 if strength.loc > stress.loc else -1
    return (
        np.log(data.about(family))
        + (np.log(data.n / 2) - LogGamma(data.n / 2).quantile(way * z)) / 2
    )


def _location_difference(fit: Fit, z: Array) -> Array:
    """Limits for two sides with known spreads, which shift along the same scale (x or log x).

    R then depends only on the difference of the two locations, whose error has a known law.
    """
    families, summaries = fit.structure.families, fit.data_sets.summaries
    (first, first_error), (second, second_error) = (
        _pivot(families[s], summaries[s]) for s in families
    )
    stress, strength = map(template, families.values())
    if not stress.same_warp(strength):
        raise NotApplicableError(_NO_PIVOT)

    def excess(shift: Array, rows: Array) -> Array:
        return log_odds(first_error, replace(second_error, loc=shift)) - score_odds(z[rows])

    spread = np.hypot(
        *(e.quantile(np.float64(1)) - e.centre() for e in (first_error, second_error))
    )
    guess = first_error.centre() - second_error.centre() + z * spread
    shift = find_root(excess, guess, 2 / spread, tolerance=1e-10)
    return log_odds(
        replace(stress, loc=0.0), replace(strength, loc=second - first + shift[:, None])
    )


def _common_sigma(fit: Fit, z: Array) -> Array:
    """Limits for two normals with one sigma, whose two-sample t statistic is noncentral t."""
    stress: Any
    strength: Any
    stress, strength = fit.data_sets.summaries.values()
    if (
        not isinstance(stress, NormalMoments)
        or fit.structure.shared != ("sigma",)
        or len(fit.data_sets.names) != 3
    ):
        raise NotApplicableError(_NO_PIVOT)
    freedom, spread = stress.n + strength.n - 2, np.sqrt(1 / stress.n + 1 / strength.n)
    pooled = np.hypot(*(data.deviation * np.sqrt(data.n / freedom) for data in (stress, strength)))
    t = (strength.mean - stress.mean) / (pooled * spread)
    return score_odds(noncentrality(t, freedom, z) * spread / np.sqrt(2))


def noncentrality(t: Array, freedom: Array, z: Array) -> Array:
    """The noncentrality at which a t variate exceeds `t` with probability Φ(z)."""
    shape = np.broadcast_shapes(np.shape(t), np.shape(freedom), np.shape(z))
    t, freedom, z = (np.broadcast_to(array, shape).ravel() for array in (t, freedom, z))
    way, size = np.where(t < 0, -1, 1), np.maximum(np.abs(t), 1e-12)
    # That event is |t| sqrt(chi-square / freedom) < a normal variate: a stress-strength problem.
    scaled = Continuous(LogGamma(freedom / 2), np.log(size) + np.log(2 / freedom) / 2, 0.5, Warp())

    def excess(centre: Array, rows: Array) -> Array:
        odds = log_odds(scaled.take(rows), Continuous(Gaussian(), centre))
        return odds - score_odds(way[rows] * z[rows])

    spread = np.sqrt(1 + size**2 / (2 * freedom))
    return (way * find_root(excess, size + way * z * spread, 2 / spread, 1e-8)).reshape(shape)
