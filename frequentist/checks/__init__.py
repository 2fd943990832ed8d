"""The assumptions of a model, their tests, and the looser models that do without them."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from weakref import WeakKeyDictionary

from frequentist.assumptions import Check
from frequentist.checks.cautions import cautions
from frequentist.checks.looser import Looser, looser_models
from frequentist.choice import combinations
from frequentist.model.problem import Model

__all__ = ["Looser", "checks_of", "looser_models", "unchecked"]

_CHECKED: WeakKeyDictionary[Model, tuple[Check, ...]] = WeakKeyDictionary()
_SKIPPING = ContextVar("skipping", default=False)


def checks_of(model: Model) -> tuple[Check, ...]:
    """Every assumption of the model, with what its data say of it. It raises no warning."""
    if _SKIPPING.get():
        return ()
    if model not in _CHECKED:
        _CHECKED[model] = tuple(cautions(combinations(model)[0].model))
    return _CHECKED[model]


@contextmanager
def unchecked() -> Iterator[None]:
    """Within it `checks_of` gives nothing. It is for refits of data that were checked already."""
    token = _SKIPPING.set(True)
    try:
        yield
    finally:
        _SKIPPING.reset(token)
