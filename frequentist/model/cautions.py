"""What a model's design leaves in doubt, whichever school estimates it."""

from collections.abc import Iterator

from frequentist.doubts import warn
from frequentist.errors import ExtrapolationWarning, ReliabilityWarning
from frequentist.model.identification import batch_freedom
from frequentist.model.problem import Model, samples_of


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
        if sample.batch is not None and batch_freedom(sample) == 1:
            message = (
                f"The {side} has in effect only two batches. One difference says next to nothing "
                "of how batches vary, so the MLE is too hopeful and the bounds are very wide. Test "
                "at least three."
            )
            yield message, ReliabilityWarning


def warned(model: Model) -> tuple[str, ...]:
    """Raises each caution as a warning at the public function's caller, and gives them as notes."""
    found = list(cautions(model))
    for message, category in found:
        warn(message, category, stacklevel=3)
    return tuple(message for message, _ in found)
