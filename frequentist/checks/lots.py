"""Parts that back each other up. If they come from one batch they are weak together."""

from collections.abc import Iterator
from dataclasses import replace

from frequentist.assumptions import Check
from frequentist.data.sample import Sample
from frequentist.distributions.service import Step
from frequentist.model.problem import Model, samples_of
from frequentist.model.systems import SOutOfK, Standby

_PREMISE = "the parts that back each other up come from different batches"


def _is_redundant(model: Model) -> bool:
    """Whether the model gains from parts that it takes to be independent."""
    if model._structure.same_batch:
        return False
    if isinstance(model, Standby):
        return len(tuple(model.components)) > 1
    return isinstance(model, SOutOfK) and model.s < len(tuple(model.strengths))


def _has_batches(model: Model) -> bool:
    strengths = samples_of(model).keys() - model._structure.loads
    return any(samples_of(model)[side].batch is not None for side in strengths)


def _gaining_steps(model: Model, side: str, sample: Sample) -> list[Step]:
    """The steps that take the best of several values, where the values come in batches."""
    best = "smallest_of" if side in model._structure.loads else "largest_of"
    steps = sample._steps if sample.batch is not None else ()
    return [step for step in steps if step.kind == best and step.arguments[0] > 1]


def lots(model: Model) -> Iterator[Check]:
    """No data show where the parts in service come from, so these are never tested."""
    if _is_redundant(model):
        batched = _has_batches(model)
        remedy = "give same_batch=True" if batched else "give batch= and same_batch=True"
        yield Check(
            name="lots",
            status="not tested",
            message="Each part is taken to come from a batch of its own. If they can share one, R "
            f"is lower: {remedy}.",
            premise=_PREMISE,
            noted=batched,
        )
    for side, sample in samples_of(model).items():
        for step in _gaining_steps(model, side, sample)[:1]:
            yield Check(
                name="lots",
                side=side,
                status="not tested",
                message=f"In the {side}'s {step}, each value is taken to come from a batch of its "
                "own. If they can share a batch, R is lower.",
                premise=f"each value in the {side}'s {step} comes from a batch of its own",
                noted=True,
            )


def from_one_lot(model: Model) -> Iterator[tuple[str | None, str, Model]]:
    """The side, the description and the model of each looser one."""
    if _is_redundant(model) and _has_batches(model):
        yield None, "one batch for all the parts", replace(model, same_batch=True)  # type: ignore[type-var]
    for side, sample in samples_of(model).items():
        if gaining := _gaining_steps(model, side, sample):
            single = replace(sample, _steps=tuple(s for s in sample._steps if s not in gaining))
            yield side, f"no gain from {gaining[0]}", model._with_samples({side: single})
