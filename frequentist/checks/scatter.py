"""Whether a sample scatters more at the condition in service than at the others.

A model has one spread for all conditions, so its bound is then too hopeful. The test is Breusch
and Pagan's on each value's normal score under the fitted law, aimed at the condition in service.
"""

import numpy as np
from scipy import linalg, special

from frequentist.data.conditions import centred_within
from frequentist.data.raw import Raw
from frequentist.data.sample import Sample, design_of, observations_of
from frequentist.data.subsets import part_of_design
from frequentist.distributions.families.any_of import AnyOf
from frequentist.likelihood.data_sets import DataSets
from frequentist.likelihood.fit import Fit
from frequentist.model.structure import OneComponent, Structure
from frequentist.numerics.arrays import Array

_MOST_TESTED = 600
_FILLINGS = 64  # of the censored values; their average hardly depends on the seed


@np.errstate(all="ignore")
def wider_in_service(sample: Sample) -> float:
    """A one-sided p-value; 1 where the sample cannot tell."""
    family = sample.family
    if not sample.covariates or isinstance(family, AnyOf):
        return 1.0
    if family.discrete or len(family.unknown) < 2:
        return 1.0  # no spread is estimated
    rng, observations = np.random.default_rng(0), observations_of(sample)
    rows = part_of_design(observations, _MOST_TESTED, rng)
    observations = observations.of_units(rows)
    data = Raw(
        sample.values[rows][None], observations, None if observations.exact.all() else "other"
    )
    scores = _scores(sample, data, rng)
    if not np.isfinite(scores).all():
        return 1.0
    sized = observations.covariates / observations.covariates.std(axis=0)
    groups = np.zeros(len(rows), int) if observations.batch is None else observations.batch
    members = groups[:, None] == np.arange(groups.max() + 1)
    explained = linalg.orth(np.column_stack([members, centred_within(sized, groups)]), rcond=1e-9)
    squares = np.mean((scores - scores @ explained @ explained.T) ** 2, axis=0)
    found = [_p_value(squares, aim, explained) for aim in _aims(sized)]
    return min(1.0, len(found) * min(found)) if found else 1.0


def _scores(sample: Sample, data: Raw, rng: np.random.Generator) -> Array:
    """Rows of normal scores, in which each censored value is drawn from what it could be."""
    observations, design = data.observations, design_of(sample, "strength")
    structure = Structure({"strength": sample.family}, OneComponent(), (), {"strength": design})
    fit = Fit(DataSets(structure, {"strength": data}))
    law = data.row_laws(structure.law("strength", fit.free).column())
    scores = law.score(data.values)
    if observations.exact.all():
        return scores
    low, high = (
        np.where(np.isinf(end), end > 0, special.ndtr(law.score(end)))
        for end in observations.ends(data.values)
    )
    drawn = low + (high - low) * rng.random((_FILLINGS, len(observations.weights)))
    return np.where(observations.exact, scores, special.ndtri(np.clip(drawn, 1e-16, 1 - 1e-16)))


def _aims(covariates: Array) -> list[Array]:
    """Weights on the rows that speak for service: by a trend, and those tested there if any."""
    trend = np.linalg.pinv(np.column_stack([np.ones(len(covariates)), covariates]))[0]
    aims = [trend] if np.ptp(trend) > 1e-6 / len(trend) else []
    there = 1.0 * np.all(covariates == 0, axis=1)
    if there.sum() > 1 and not (aims and np.corrcoef(trend, there)[0, 1] > 0.999):
        aims.append(there)
    return aims


def _p_value(squares: Array, aim: Array, explained: Array) -> float:
    """Of the aim's average, weighted by the squared residuals.

    Its null law is taken as the beta with the same mean and variance, as Durbin and Watson did.
    That is exact for two groups.
    """
    freedom, leverage = len(aim) - explained.shape[1], np.sum(explained**2, axis=1)
    free = leverage < 1 - 1e-9  # a row that its own coefficient fits says nothing
    if freedom < 2 or not np.ptp(aim[free]) > 1e-12 or not squares.sum() > 0:
        return 1.0
    aim = np.where(free, (aim - aim[free].min()) / np.ptp(aim[free]), 0.0)
    mean = aim @ (1 - leverage) / freedom
    second = aim**2 @ (1 - 2 * leverage) + np.sum((explained.T * aim @ explained) ** 2)
    variance = 2 * (second / freedom - mean**2) / (freedom + 2)
    if variance < 1e-12:
        return 1.0
    size, seen = mean * (1 - mean) / variance - 1, min(aim @ squares / squares.sum(), 1.0)
    return float(special.betaincc(mean * size, (1 - mean) * size, seen))
