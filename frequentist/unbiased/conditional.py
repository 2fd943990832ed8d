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

_ROWS_AT_ONCE = 512  # the tables for counts grow with the rows


def umvue_odds(batch: Batch) -> Array:
    """The log-odds of each row's UMVUE."""
    structure = batch.structure
    if not isinstance(structure.rule, OneComponent):
        raise NotApplicableError("it is offered for one component only")
    if structure.shared:
        return _common_sigma(batch)
    parts = (
        batch.take(slice(at, at + _ROWS_AT_ONCE)) for at in range(0, batch.size, _ROWS_AT_ONCE)
    )
    return np.concatenate(
        [
            structure.rule.log_odds({s: conditional(part, s) for s in structure.families})
            for part in parts
        ]
    )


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


def _common_sigma(batch: Batch) -> Array:
    """Given the means and the pooled squares, a difference of two values is a stretched beta."""
    stress, strength = batch.summaries.values()
    normal = isinstance(stress, NormalMoments) and isinstance(strength, NormalMoments)
    if not normal or batch.structure.shared != ("sigma",) or len(batch.names) != 3:
        raise NotApplicableError("with a shared parameter it is offered only for a common sigma")
    assert isinstance(stress, NormalMoments) and isinstance(strength, NormalMoments)
    residual = np.hypot(*(data.deviation * np.sqrt(data.n) for data in (stress, strength)))
    margin = (strength.mean - stress.mean) / (residual * np.sqrt(2 - 1 / stress.n - 1 / strength.n))
    if stress.n + strength.n == 3:
        return np.where(np.abs(margin) > 1, np.inf * margin, 0.0)
    share = SymmetricBeta((stress.n + strength.n - 3) / 2)
    return share.log_tail(margin, False) - share.log_tail(margin, True)
