"""The assumptions of a model, their tests, and the looser models that do without them."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from weakref import WeakKeyDictionary

import numpy as np

from frequentist.assumptions import Check
from frequentist.checks import joint
from frequentist.checks.cautions import doubt_settings as doubt_settings, of_design, of_parts
from frequentist.checks.columns import (
    RISK as RISK,
    explaining as explaining,
    row_correlation as row_correlation,
)
from frequentist.checks.conditions import of_conditions
from frequentist.checks.family import beyond_the_tests, family, left_out
from frequentist.checks.findings import Finding, judged, p_text as p_text
from frequentist.checks.looser import Looser, loosened
from frequentist.checks.lots import lots
from frequentist.checks.outliers import outliers
from frequentist.checks.residuals import rank_scores as rank_scores
from frequentist.checks.series import independence, is_sorted as is_sorted
from frequentist.checks.tails import extrapolated as extrapolated, typical_laws as typical_laws
from frequentist.choice import combinations
from frequentist.doubts import collected
from frequentist.model.problem import Model, choices_of, samples_of

__all__ = ["Looser", "checks_of", "looser_models", "unchecked"]

_CHECKED: WeakKeyDictionary[Model, tuple[Check, ...]] = WeakKeyDictionary()
_SKIPPING = ContextVar("skipping", default=False)


def checks_of(model: Model) -> tuple[Check, ...]:
    """Every assumption of the model, with what its data say of it. It raises no warning.

    The same data always give the same checks, and each model is tested once. Of an `AnyOf`, the
    likeliest family is tested.
    """
    return () if _SKIPPING.get() else _checked(model)


def looser_models(model: Model, target: float | None = None) -> list[Looser]:
    """Models that each do without one assumption, and that the data allow.

    The model's families must be named. A heavier tail is tried only where the answer, or the
    `target` if there is one, rests on values far beyond the data.
    """
    failed = {(one.name, one.side) for one in _checked(model) if one.failed}
    with np.errstate(all="ignore"), collected():
        return list(loosened(model, failed, target))


@contextmanager
def unchecked() -> Iterator[None]:
    """Within it `checks_of` gives nothing. It is for refits of data that were checked already."""
    token = _SKIPPING.set(True)
    try:
        yield
    finally:
        _SKIPPING.reset(token)


def _checked(model: Model) -> tuple[Check, ...]:
    if model not in _CHECKED:
        with np.errstate(all="ignore"), collected():  # the fits here give no answer to doubt
            _CHECKED[model] = judged(_findings(model))
    return _CHECKED[model]


def _findings(given: Model) -> Iterator[Finding | Check]:
    model = combinations(given)[0].model
    for side, sample in samples_of(model).items():
        yield from of_design(side, sample)
        if sample.covariates:
            yield from of_conditions(side, sample)
        yield from independence(side, model)
        yield from family(side, sample, side in model._structure.loads, side in choices_of(given))
        yield from outliers(side, sample)
        yield from beyond_the_tests(side, sample)
    yield from left_out(given)
    yield from of_parts(model)
    yield from lots(model)
    yield from joint.shared(model)
    yield from joint.field(model)
    yield from joint.copula(model)
