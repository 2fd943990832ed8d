"""Designs in which a credible bound under the default prior overstates R more often than it says.

Each was found by simulation, and docs/calibration.md has its figures.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from bayes_ss.priors.log_posterior import LogPosterior
from frequentist.data.sample import Sample, observations_of
from frequentist.intervals.auto import coarse_bins, is_thinly_screened, near_limiting_case
from frequentist.likelihood.data_sets import DataSets
from frequentist.likelihood.fit import Fit
from frequentist.model.identification import evidence
from frequentist.model.problem import Model, samples_of
from frequentist.numerics.arrays import Array

_FEW_EVENTS = 30
_FEW_FOR_EACH_UNKNOWN = 10
_LARGE_SHAPE = 4.0


@np.errstate(all="ignore")
def weaknesses(model: Model, target: LogPosterior, free: Mapping[str, Array]) -> list[str]:
    """Notes for the sides whose priors the user left alone. `free` holds the posterior's draws."""
    return [
        f"Caution: {reason}, so under the default prior a credible limit may be optimistic. "
        "Compare the confidence limit."
        for side in target.summaries
        if not all(target.term(target.names[k]).chosen for k in target.columns(side))
        for reason in list(_reasons(model, target, free, side))[:1]
    ]


def _reasons(
    model: Model, target: LogPosterior, free: Mapping[str, Array], side: str
) -> Iterator[str]:
    structure, sample = target.structure, samples_of(model)[side]
    family, measured = sample.family, evidence(sample).measured
    terms = {name: target.term(structure.name(side, name)) for name in family.unknown}
    weak = [name for name, term in terms.items() if term.prior.proper and not term.chosen]
    if events := _few_events(sample, target.summaries[side].censoring):
        yield f"the {side} has {events}"
    if bins := coarse_bins(sample):
        yield f"the {side}'s values fill only {bins} bins"
    if is_thinly_screened(sample):
        yield f"the {side} was screened, and has only {measured:.0f} measured values"
    if family.wider and weak:
        shapes = np.exp(free[structure.name(side, str(family.spread))])
        if np.quantile(shapes, 0.95) > _LARGE_SHAPE:
            yield f"the data do not rule out a {side} threshold far below them"
    if weak and family.edge and near_limiting_case(Fit(DataSets.of(model)), side):
        yield f"the data do not rule out a {side} {family.edge.parameter} of {family.edge.meaning}"
    if weak and measured < _FEW_FOR_EACH_UNKNOWN * len(family.unknown):
        yield f"the {side} has only {measured:.0f} measured values, and a prior scaled to them"


def _few_events(sample: Sample, censoring: str | None) -> str | None:
    """Where the answer turns on a small count, which moves in steps that no prior can follow."""
    observations, family = observations_of(sample), sample.family
    if family.discrete:
        total = (sample.values - family.lowest) @ observations.weights
        above = f" above {family.lowest:g} each" * bool(family.lowest)
        return f"counts that add up to only {total:.0f}{above}" if total < _FEW_EVENTS else None
    passes, failures = (
        observations.right @ observations.weights,
        ~observations.right @ observations.weights,
    )
    if (observations.left | observations.right).all():
        few = min(passes, failures) < _FEW_EVENTS * len(family.unknown)
        return f"only pass/fail results, {failures:.0f} of {sample.size} failed" if few else None
    counted = len(family.unknown) == 1 or passes > 3 * failures
    if censoring == "other" and passes and counted and failures < _FEW_EVENTS:
        return f"{failures:.0f} of {sample.size} units failed when its test stopped"
    return None
