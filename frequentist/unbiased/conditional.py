"""The UMVUE, by Rao and Blackwell's theorem.

Whether one stress is below one strength is an unbiased estimate of R. Its mean given the complete
sufficient statistics is the UMVUE. So the engine computes R for the law of one value of each side
given its statistic.
"""

import numpy as np

from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.standard import SymmetricBeta
from frequentist.distributions.summaries.base import Sufficient
from frequentist.distributions.summaries.conditional_counts import TooManyRowsError
from frequentist.distributions.summaries.continuous import NormalMoments
from frequentist.errors import NotApplicableError
from frequentist.likelihood.data_sets import DataSets
from frequentist.model.structure import OneComponent
from frequentist.numerics.arrays import Array
from frequentist.unbiased.gamma_shape import ShapeEstimator, shape_side

_ROWS_AT_ONCE = 512  # the tables for counts grow with the rows


def umvue_odds(data_sets: DataSets) -> Array:
    """The log-odds of the UMVUE for each data set."""
    starts = range(0, data_sets.size, _ROWS_AT_ONCE)
    return np.concatenate([_odds(data_sets.take(slice(at, at + _ROWS_AT_ONCE))) for at in starts])


def _odds(data_sets: DataSets) -> Array:
    try:
        laws = conditional_laws(data_sets)
    except TooManyRowsError:
        halves = slice(data_sets.size // 2), slice(data_sets.size // 2, None)
        return np.concatenate([_odds(data_sets.take(half)) for half in halves])
    if laws:
        return data_sets.structure.rule.log_odds(laws)
    side = shape_side(data_sets)
    return ShapeEstimator.of(data_sets, side).odds() if side else _common_sigma(data_sets)


def conditional_laws(data_sets: DataSets) -> dict[str, Law]:
    """Each side's law given its statistic; empty for the models that take another route."""
    structure = data_sets.structure
    data_sets.require_plain()
    if not isinstance(structure.rule, OneComponent):
        raise NotApplicableError("it is offered for one component only")
    if structure.shared or shape_side(data_sets):
        return {}
    return {side: conditional(data_sets, side) for side in structure.families}


def conditional(data_sets: DataSets, side: str) -> Law:
    """The law of one value of the side given its sufficient statistic, or its known law."""
    family, data = data_sets.structure.families[side], data_sets.summaries.get(side)
    if data is None:
        return family.law()
    if data.censoring and not (isinstance(data, Sufficient) and data.censoring == "failure"):
        raise NotApplicableError(f"the censored {side} sample has no complete sufficient statistic")
    if not isinstance(data, Sufficient) or not data.start_is_peak:
        raise NotApplicableError(
            f"the {side}'s {type(family).__name__} family has no usable complete sufficient "
            f"statistic while its {family.spread} is unknown"
        )
    return data.conditional(family)


def common_sigma_margin(data_sets: DataSets) -> Array:
    """The gap between the means, over the largest that a difference of two residuals can be."""
    stress, strength = data_sets.summaries.values()
    common = data_sets.structure.shared == ("sigma",) and len(data_sets.names) == 3
    if not (common and isinstance(stress, NormalMoments) and isinstance(strength, NormalMoments)):
        raise NotApplicableError("with a shared parameter it is offered only for a common sigma")
    residual = np.hypot(*(data.deviation * np.sqrt(data.n) for data in (stress, strength)))
    return (strength.mean - stress.mean) / (residual * np.sqrt(2 - 1 / stress.n - 1 / strength.n))


def _common_sigma(data_sets: DataSets) -> Array:
    """The log-odds of the UMVUE for two normals with one sigma.

    Given the means and the pooled sum of squares, the difference of two values is a symmetric beta
    variate, shifted and stretched.
    """
    margin, n = (
        common_sigma_margin(data_sets),
        sum(data.size for data in data_sets.summaries.values()),
    )
    if n == 3:
        return np.where(np.abs(margin) > 1, np.inf * margin, 0.0)
    share = SymmetricBeta((n - 3) / 2)
    return share.log_tail(margin, False) - share.log_tail(margin, True)
