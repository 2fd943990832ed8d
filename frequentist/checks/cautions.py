"""What a model's design leaves in doubt, whichever school estimates it."""

from collections.abc import Iterator

import numpy as np

from frequentist.assumptions import Check
from frequentist.checks.scatter import wider_in_service
from frequentist.data.sample import Sample, observations_of
from frequentist.distributions.service import Step
from frequentist.doubts import warn
from frequentist.errors import ExtrapolationWarning, ReliabilityWarning
from frequentist.model.identification import batch_freedom
from frequentist.model.problem import Model, samples_of
from frequentist.reuse import reused

_SCATTER_RISK = 0.025  # of a false alarm; a curve takes it at each end


class LimitWarning(ExtrapolationWarning):
    """A limit of `within` leaves out everything that was tested."""


class ScatterWarning(ReliabilityWarning):
    """The values scatter more at the condition in service than the model's one spread allows."""


def _failed(name: str, side: str, message: str, category: type[Warning], premise: str) -> Check:
    return Check(
        name=name, side=side, status="failed", message=message, premise=premise, category=category
    )


def cautions(model: Model) -> Iterator[Check]:
    loads = {stress for stress, _ in model._structure.rule.pairs}
    for side, sample in samples_of(model).items():
        yield from _of_conditions(side, sample)
        if step := _beyond_the_data(sample):
            yield _failed(
                "limit",
                side,
                f"No {side} that was tested lies in the range of {step}, so the answer "
                "rests on the family's far tail alone. Check the limit and its unit.",
                LimitWarning,
                "the limit of what is in service is right",
            )
        if sample.batch is not None:
            yield from _of_batches(side, sample, "smallest_of" if side in loads else "largest_of")


def _of_conditions(side: str, sample: Sample) -> Iterator[Check]:
    for name, value in sample._at.items():
        column = sample.covariates[name]
        if column.dtype.kind == "f" and not column.min() <= value <= column.max():
            yield _failed(
                "range",
                side,
                f"The {side} is wanted at {name} = {value:g}, outside the tested range of "
                f"{column.min():g} to {column.max():g}. The answer rests on a straight line "
                "that no test checks there.",
                ExtrapolationWarning,
                "the trend goes on in a straight line beyond the tested range",
            )
    if reused(wider_in_service, sample) < _SCATTER_RISK:
        at = (f"{n} = {x if isinstance(x, str) else format(x, 'g')}" for n, x in sample._at.items())
        where = ", ".join(at)
        yield _failed(
            "spread",
            side,
            f"The {side} scatters more at {where} than at other conditions. The model has one "
            "spread for all, so its bounds are too hopeful there. Use only the rows tested at or "
            "near that condition.",
            ScatterWarning,
            f"the {side} scatters no more at {where} than at other conditions",
        )


def _of_batches(side: str, sample: Sample, helpful: str) -> Iterator[Check]:
    """`helpful` is the step that gains from independent values, so loses if they share a batch."""
    if batch_freedom(sample) == 1:
        yield _failed(
            "batches",
            side,
            f"The {side} has in effect only two batches. One difference says next to nothing "
            "of how batches vary, so the MLE is too hopeful and the bounds are very wide. Test "
            "at least three.",
            ReliabilityWarning,
            "new batches vary no more than the two tested suggest",
        )
    for step in sample._steps:
        if step.kind == helpful and step.arguments[0] > 1:
            yield _failed(
                "lots",
                side,
                f"In the {side}'s {step}, each value is taken to come from a batch of its own. If "
                "they can share a batch, R is lower.",
                ReliabilityWarning,
                f"each value in the {side}'s {step} comes from a batch of its own",
            )


def _beyond_the_data(sample: Sample) -> Step | None:
    observations = observations_of(sample)
    low, high = observations.ends(sample.values)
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
    for caution in found:
        warn(caution.message, caution.category, stacklevel=3)
    return tuple(caution.message for caution in found)
