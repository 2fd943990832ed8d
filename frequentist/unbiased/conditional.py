"""The UMVUE by Rao-Blackwell: the engine on each side's law given its sufficient statistic."""

import numpy as np

from frequentist.errors import NotApplicableError
from frequentist.likelihood.batch import Batch
from frequentist.model.arrays import Array
from frequentist.model.laws.base import Law
from frequentist.model.laws.standard import SymmetricBeta
from frequentist.model.structure import OneComponent
from frequentist.model.summaries.base import Sufficient
from frequentist.model.summaries.continuous import NormalMoments
from frequentist.model.summaries.shares import TooManyRowsError
from frequentist.unbiased.gamma_shape import ShapeEstimator, shape_side

_ROWS_AT_ONCE = 512  # the tables for counts grow with the rows


def umvue_odds(batch: Batch) -> Array:
    """The log-odds of each row's UMVUE."""
    starts = range(0, batch.size, _ROWS_AT_ONCE)
    return np.concatenate([_odds(batch.take(slice(at, at + _ROWS_AT_ONCE))) for at in starts])


def _odds(batch: Batch) -> Array:
    try:
        laws = conditional_laws(batch)
    except TooManyRowsError:
        halves = slice(batch.size // 2), slice(batch.size // 2, None)
        return np.concatenate([_odds(batch.take(half)) for half in halves])
    if laws:
        return batch.structure.rule.log_odds(laws)
    side = shape_side(batch)
    return ShapeEstimator.of(batch, side).odds() if side else _common_sigma(batch)


def conditional_laws(batch: Batch) -> dict[str, Law]:
    """Each side's law given its statistic; empty for the models that take another route."""
    structure = batch.structure
    if not isinstance(structure.rule, OneComponent):
        raise NotApplicableError("it is offered for one component only")
    if structure.shared or shape_side(batch):
        return {}
    return {side: conditional(batch, side) for side in structure.families}


def conditional(batch: Batch, side: str) -> Law:
    family, data = batch.structure.families[side], batch.summaries.get(side)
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


def common_sigma_margin(batch: Batch) -> Array:
    """The gap between the means, over the largest that a difference of two residuals can be."""
    stress, strength = batch.summaries.values()
    normal = isinstance(stress, NormalMoments) and isinstance(strength, NormalMoments)
    if not normal or batch.structure.shared != ("sigma",) or len(batch.names) != 3:
        raise NotApplicableError("with a shared parameter it is offered only for a common sigma")
    assert isinstance(stress, NormalMoments) and isinstance(strength, NormalMoments)
    residual = np.hypot(*(data.deviation * np.sqrt(data.n) for data in (stress, strength)))
    return (strength.mean - stress.mean) / (residual * np.sqrt(2 - 1 / stress.n - 1 / strength.n))


def _common_sigma(batch: Batch) -> Array:
    """Given the means and the pooled squares, a difference of two values is a stretched beta."""
    margin, n = common_sigma_margin(batch), sum(data.size for data in batch.summaries.values())
    if n == 3:
        return np.where(np.abs(margin) > 1, np.inf * margin, 0.0)
    share = SymmetricBeta((n - 3) / 2)
    return share.log_tail(margin, False) - share.log_tail(margin, True)
