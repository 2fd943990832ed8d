"""The assumptions that a model's design shows without any test."""

from collections.abc import Iterator

import numpy as np

from frequentist.assumptions import Check
from frequentist.data.sample import Sample, observations_of
from frequentist.distributions.service import Step
from frequentist.doubts import warn
from frequentist.errors import ExtrapolationWarning, ReliabilityWarning
from frequentist.model.identification import batch_freedom, evidence
from frequentist.model.problem import Model, samples_of

_FEWEST_FAILURES = 5  # of one mode


def of_design(side: str, sample: Sample) -> Iterator[Check]:
    if step := _beyond_the_data(sample):
        yield Check(
            name="limit",
            side=side,
            status="failed",
            message=f"No {side} that was tested lies in the range of {step}, so the answer rests "
            "on the family's far tail alone. Check the limit and its unit.",
            premise="the limit of what is in service is right",
            category=ExtrapolationWarning,
        )
    if series := sample._series:
        yield Check(
            name="blocks",
            side=side,
            status="not tested",
            message=str(series),
            premise=f"what the {side}'s series did not record was like the rest",
            noted=True,
        )
    if sample.batch is not None and batch_freedom(sample) == 1:
        yield Check(
            name="batches",
            side=side,
            status="failed",
            message=f"The {side} has in effect only two batches. One difference says next to "
            "nothing of how batches vary, so the MLE is too hopeful and the bounds are very wide. "
            "Test at least three.",
            premise="new batches vary no more than the two tested suggest",
        )


def of_parts(model: Model) -> Iterator[Check]:
    """Of failure modes, and of parts or components that were given the same measurements."""
    structure, first = model._structure, dict[bytes, str]()
    for side in structure.sampled if len(structure.rule.pairs) != 1 else ():
        sample, whole = samples_of(model)[side], structure.modes.get(side, [side])[0]
        other = first.setdefault(sample.values.tobytes(), whole)
        if other != whole and observations_of(sample).exact.any() and not sample.family.discrete:
            yield Check(
                name="parts",
                side=side,
                status="failed",
                message=f"The {other} and the {whole} hold the same values, but are taken as "
                "separate tests. That counts each test twice, so the bounds may be too hopeful. "
                "Give each its own tests, or use one Sample object for both.",
                premise=f"the {other} and the {whole} were tested separately",
            )
    for side, (whole, mode) in model._structure.modes.items():
        sample = samples_of(model)[side]
        failures = evidence(sample).measured
        if failures < _FEWEST_FAILURES and len(sample.family.unknown) > 1:
            yield Check(
                name="modes",
                side=side,
                status="failed",
                message=f'The {whole} failed by "{mode}" only {failures:.0f} times, which says '
                "little of that mode's scatter. The MLE may be far too hopeful, and the bounds are "
                "very wide. Test more specimens, or larger ones.",
                premise=f'{failures:.0f} failures show how "{mode}" scatters',
            )


def _beyond_the_data(sample: Sample) -> Step | None:
    """The step of `within` whose range holds none of the values, if there is one."""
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
