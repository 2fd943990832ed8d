"""What a model's design leaves in doubt, whichever school estimates it."""

from collections.abc import Iterator

import numpy as np

from frequentist.doubts import warn
from frequentist.errors import ExtrapolationWarning, ReliabilityWarning
from frequentist.model.identification import batch_freedom
from frequentist.model.problem import Model, samples_of
from frequentist.model.sample import Sample, scheme_of
from frequentist.model.service import Step


class LimitWarning(ExtrapolationWarning):
    """A limit of `within` leaves out everything that was tested."""


def cautions(model: Model) -> Iterator[tuple[str, type[Warning]]]:
    for side, sample in samples_of(model).items():
        for name, value in sample._at.items():
            column = sample.covariates[name]
            if column.dtype.kind == "f" and not column.min() <= value <= column.max():
                message = (
                    f"The {side} is wanted at {name} = {value:g}, outside the tested range of "
                    f"{column.min():g} to {column.max():g}. The answer rests on a straight line "
                    "that no test checks there."
                )
                yield message, ExtrapolationWarning
        if step := _beyond_the_data(sample):
            message = (
                f"No {side} that was tested lies in the range of {step}, so the answer "
                "rests on the family's far tail alone. Check the limit and its unit."
            )
            yield message, LimitWarning
        if sample.batch is not None and batch_freedom(sample) == 1:
            message = (
                f"The {side} has in effect only two batches. One difference says next to nothing "
                "of how batches vary, so the MLE is too hopeful and the bounds are very wide. Test "
                "at least three."
            )
            yield message, ReliabilityWarning


def _beyond_the_data(sample: Sample) -> Step | None:
    scheme = scheme_of(sample)
    low, high = scheme.ends(sample.values)
    if sample._summary:
        mean, sd, _ = sample._summary
        low, high = mean - 3 * sd, mean + 3 * sd
    for step in sample._steps:
        if step.kind == "times":
            low, high = low * step.arguments[0], high * step.arguments[0]
        elif step.kind != "within":
            break  # an extreme is meant to lie beyond the data
        else:
            first, last = step.arguments
            above = True if first is None else high >= first
            if not np.any(above & (True if last is None else low <= last)):
                return step
    return None


def doubt_settings(reliability: float, level: float) -> None:
    """A failure probability or a risk is easily given in place of its complement."""
    for name, value in (("reliability", reliability), ("level", level)):
        if value < 0.5:
            message = f"The {name} is only {value:g}. Did you mean {1 - value:.15g}?"
            warn(message, ReliabilityWarning, stacklevel=4)


def warned(model: Model) -> tuple[str, ...]:
    """Raises each caution as a warning at the public function's caller, and gives them as notes."""
    found = list(cautions(model))
    for message, category in found:
        warn(message, category, stacklevel=3)
    return tuple(message for message, _ in found)
