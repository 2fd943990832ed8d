"""Other priors that a reviewer might have chosen, picked without being asked."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bayes_ss.posterior.result import Posterior
from bayes_ss.priors.base import Prior
from bayes_ss.priors.earlier import EarlierTests
from bayes_ss.priors.libraries import Foreign
from bayes_ss.priors.log_posterior import proper_log_posterior
from bayes_ss.priors.pass_fail import PassFailTerm
from bayes_ss.studies.sensitivity.conflict import free_draws
from frequentist import Sample
from frequentist.data import Rows, observations_of
from frequentist.distributions import Law, Regression
from frequentist.errors import InputError
from frequentist.model import Model, samples_of, structure_of
from frequentist.numerics import Array

# Normal scores towards failure. Favourable values stay near the middle: far out, they would widen
# the spread, and so raise a small failure probability.
_IMAGINED = {"Pessimistic": (0.5, 1.5), "Optimistic": (0.0, -1.0)}
DEFAULT = "Jeffreys"
_WEIGHTS = {"Weaker": (0.25, "A quarter of"), "Stronger": (4.0, "Four times")}


@dataclass(frozen=True)
class Alternative:
    """A prior, updated by any `imagined` measurements. That works alike for every family.

    They join the batch with the place in `batches`. As batches of their own they would say so much
    of how batches vary that even poor values would raise the bound.
    """

    name: str
    statement: str
    prior: dict[str, Any]
    imagined: dict[str, Array] = field(default_factory=dict)
    batches: dict[str, int] = field(default_factory=dict)

    def log_density(self, posterior: Posterior) -> Array:
        """Of the imagined values, at each draw."""
        free = {name: values.reshape(-1, 1) for name, values in free_draws(posterior).items()}
        total = np.zeros(posterior._odds.size)
        for side, values in self.imagined.items():
            effect = (
                _effects(posterior, side)[:, [self.batches[side]]] if side in self.batches else 0.0
            )
            total += _law(posterior, side, free, effect).log_density(values).sum(axis=-1)
        return total

    def model(self, problem: Model) -> Model:
        samples = samples_of(problem)
        extended = {
            side: _extended(samples[side], x, self.batches.get(side, 0), place, len(self.imagined))
            for place, (side, x) in enumerate(self.imagined.items())
        }
        changed = copy(problem)
        vars(changed)["_samples"] = samples | extended
        return changed


def stated(prior: dict[str, Prior]) -> str:
    return "; ".join(f"{key} ~ {one!r}" for key, one in prior.items())


@np.errstate(all="ignore")
def alternatives(posterior: Posterior) -> Iterator[Alternative]:
    if posterior.prior:
        yield Alternative(DEFAULT, "The default prior for every parameter.", {})
        if all(isinstance(one, Foreign) or not one.proper for one in posterior.prior.values()):
            return
        for name, (weight, wording) in _WEIGHTS.items():
            prior = {key: _weighted(one, weight) for key, one in posterior.prior.items()}
            kept = any(one is posterior.prior[key] for key, one in prior.items())
            proviso = ", where that can be had" * kept
            yield Alternative(name, f"{wording} the weight{proviso}: {stated(prior)}.", prior)
        return
    structure = structure_of(posterior.problem)
    typical = {name: np.median(values) for name, values in free_draws(posterior).items()}
    stresses = structure.loads
    laws, worst, where = {}, {}, []
    for side in structure.sampled:
        effect, sample = 0.0, samples_of(posterior.problem)[side]
        if sample.batch is not None:
            effects = np.median(_effects(posterior, side), axis=0)
            harm = effects * sample.family.effect_sign * (1 if side in stresses else -1)
            worst[side], effect = int(np.argmax(harm)), effects[np.argmax(harm)]
            where.append(f"in the {side}'s worst batch, {np.unique(sample.batch)[worst[side]]}")
        laws[side] = _law(posterior, side, typical, effect)
    where += ["at the condition in service"] * any(d.slopes for d in structure.designs.values())
    where += ["on separate units"] * structure.paired
    # Imagined measurements must not take away the prior that a pass/fail design has.
    terms = proper_log_posterior(posterior.problem, {}).terms
    designs = {term.key: term for term in terms if isinstance(term, PassFailTerm)}
    for name, scores in _IMAGINED.items():
        imagined = {
            side: _imagine(laws[side], np.array(scores) * (1 if side in stresses else -1))
            for side in structure.sampled
        }
        listed = "; ".join(f"{side} {x[0]:.15g} and {x[1]:.15g}" for side, x in imagined.items())
        statement = f"The prior used, updated as if earlier tests had given {listed}"
        yield Alternative(name, f"{', '.join([statement, *where])}.", designs, imagined, worst)


def _effects(posterior: Posterior, side: str) -> Array:
    """One row for each draw, and one column for each batch."""
    return np.asarray(posterior.idata["posterior"][f"{side}_batch_effect"]).reshape(
        posterior._odds.size, -1
    )


def _law(posterior: Posterior, side: str, free: dict[str, Array], effect: Array) -> Law:
    """Of one unit as it is measured, at the condition in service."""
    law = structure_of(posterior.problem).law(side, free)
    return law.moved(effect) if isinstance(law, Regression) else law


def _weighted(prior: Any, weight: float) -> Prior:
    """About the same centre, and `weight` times the information."""
    if isinstance(prior, Foreign):  # its parameters have no common meaning
        return prior
    if isinstance(prior, EarlierTests):
        return replace(prior, weight=min(prior.weight * weight, 1.0))
    changes = {
        name: value / np.sqrt(weight) if name == "sigma" else value * weight
        for name, value in vars(prior).items()
        if name != "mu"
    }
    try:
        return replace(prior, **changes)
    except InputError:  # it would be improper
        return prior


def _imagine(law: Law, scores: Array) -> Array:
    x = law.quantile(scores) + 0.0  # never -0
    if law.discrete:
        # Where nearly every count is the same, the quantiles are too, and would test nothing.
        median = law.quantile(np.float64(0.0))
        beyond = median + np.sign(scores[1])
        if abs(scores[1]) > 1 and x[1] == median and law.log_density(beyond) > -np.inf:
            x[1] = beyond
        return x
    # Rounded, so that the page states exactly what was used.
    units = np.minimum(np.ptp(x), np.where(x == 0, np.inf, np.abs(x)))
    digits = np.nan_to_num(2 - np.floor(np.log10(units)), posinf=300, neginf=0)
    return np.array([round(float(v), int(d)) for v, d in zip(x, digits, strict=True)])


def _extended(sample: Sample, values: Array, batch: int, place: int, sides: int) -> Sample:
    """With units that are unscreened and have no partner. `place` is the side's among `sides`."""
    observations, count, size = observations_of(sample), len(values), len(sample.values)

    def longer(column: Array, cell: Any) -> Array:
        return np.append(np.broadcast_to(column, size), np.broadcast_to(cell, count))

    ends = zip(sample.truncated or (None, None), (-np.inf, np.inf), strict=True)
    rows = sample._rows or Rows(np.arange(size), size, None)
    kept = longer(rows.kept, rows.given + place * count + np.arange(count))
    return replace(
        sample,
        values=longer(sample.values, values),
        right_censored=longer(observations.right, False),
        left_censored=longer(observations.left, False),
        interval_upper=longer(observations.upper, np.nan),
        counts=longer(observations.weights, 1),
        truncated=tuple(None if end is None else longer(end, free) for end, free in ends),
        batch=None if observations.batch is None else longer(observations.batch, batch),
        covariates={n: longer(x, sample._at[n]) for n, x in (sample.covariates or {}).items()},
        _summary=None,
        _rows=Rows(kept, rows.given + sides * count, None),
    )
