"""Whether each sample follows its family: tests with parametric-bootstrap p-values."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from frequentist.arguments import generator, whole_number
from frequentist.errors import InputError, NotApplicableError
from frequentist.goodness import distances
from frequentist.goodness.empirical import Units, empirical_survival
from frequentist.goodness.replicates import Experiment
from frequentist.goodness.rounding import Rounding
from frequentist.likelihood.batch import Batch
from frequentist.likelihood.fit import Fit
from frequentist.model.arrays import Array
from frequentist.model.families.base import Family
from frequentist.model.identification import gaps
from frequentist.model.laws.base import Law
from frequentist.model.problem import Model, samples_of
from frequentist.model.sample import Sample

__all__ = ["FitTest", "empirical_survival", "goodness_of_fit"]

_KS, _AD, _CHI = "kolmogorov-smirnov", "anderson-darling", "chi-square"
# A statistic's law hardly depends on the sample size beyond a hundred values or so. Fewer are
# drawn where each fit is a search over all of them.
_MOST_DRAWN, _MOST_SEARCHED, _LEAST_DRAWN = 500, 150, 40
_LEAST_AT_RISK = 0.1  # the Kaplan-Meier estimate is mostly noise past this share
_ROWS_AT_ONCE = 500

type Distance = Callable[[Units, Law], Array]


@dataclass(frozen=True)
class FitTest:
    """One test of one side's family. A small p-value speaks against the family.

    `test` is "kolmogorov-smirnov", "anderson-darling" or, for counts, "chi-square". Where it does
    not apply, `statistic` and `p_value` are None and `note` says why.
    """

    side: str
    test: str
    statistic: float | None
    p_value: float | None
    note: str = ""


@np.errstate(all="ignore")
def goodness_of_fit(problem: Model, *, resamples: int = 999, rng: Any = None) -> list[FitTest]:
    """Two tests for each side that has a sample.

    A p-value is the share of data sets, drawn from the fitted law and fitted anew, that lie as
    far from their fit as the real one. So it allows for the estimated parameters, and is at least
    1 / (resamples + 1). A right-censored sample is judged by its Kaplan-Meier estimate. Values
    that tie through rounding are first spread at random within their step.
    """
    if not isinstance(problem, Model):
        raise InputError(f"Expected a Problem or a system, not a {type(problem).__name__}.")
    resamples, rng = whole_number("resamples", resamples), generator(rng)
    samples, results = samples_of(problem), []
    for sides in [list(samples)] if problem._structure.shared else [[side] for side in samples]:
        try:
            rounded = {side: found for side in sides if (found := Rounding.of(samples[side]))}
            model = _unrounded(problem, sides, rounded, rng) if rounded else problem
            results += [
                replace(test, note=f"{test.note} {rounded[test.side].note}".strip())
                if test.side in rounded and test.p_value is not None
                else test
                for test in _tests(*_fitted(model, sides), resamples, rng)
            ]
        except NotApplicableError as error:
            results += [
                FitTest(side, test, None, None, f"No test: {error}.")
                for side in sides
                for test in _names(samples[side].family)
            ]
    return results


def _names(family: Family) -> tuple[str, str]:
    return _KS, _CHI if family.discrete else _AD


def _with_samples(model: Model, samples: dict[str, Sample]) -> Model:
    changed = copy(model)
    vars(changed)["_samples"] = samples_of(model) | samples
    return changed


def _unrounded(
    model: Model, sides: list[str], rounded: dict[str, Rounding], rng: np.random.Generator
) -> Model:
    if (family := samples_of(model)[sides[0]].family).unknown:
        binned = _with_samples(model, {side: one.binned() for side, one in rounded.items()})
        _, laws, origin = _fit(binned, sides)
    else:
        laws, origin = {sides[0]: family.law()}, 0.0
    return _with_samples(model, {s: one.undone(laws[s], origin, rng) for s, one in rounded.items()})


def _fitted(model: Model, sides: list[str]) -> tuple[Batch | None, dict[str, Experiment]]:
    """These sides' data and fitted laws."""
    samples = samples_of(model)
    for side in sides:
        if not Units.of(samples[side]).failed.all() and samples[side].family.discrete:
            raise NotApplicableError(f"the {side} counts are censored")
    if not (family := samples[sides[0]].family).unknown:
        return None, {sides[0]: Experiment(family, family.law(), Units.of(samples[sides[0]]), None)}
    batch, laws, origin = _fit(model, sides)
    return batch, {
        s: Experiment(family, laws[s], Units.of(samples[s], origin), batch.summaries[s])
        for s, family in batch.structure.families.items()
    }


def _fit(model: Model, sides: list[str]) -> tuple[Batch, dict[str, Law], float]:
    """These sides apart from the rest, whose faults are their own; and the laws' origin."""
    whole = Batch.of(model)
    structure = replace(whole.structure, families={s: whole.structure.families[s] for s in sides})
    for gap in gaps(model):
        if gap.parameters[0] in structure.domains:
            raise NotApplicableError(gap.reason[0].lower() + gap.reason[1:])
    fit = Fit(Batch(structure, {side: whole.summaries[side] for side in sides}))
    if np.isnan(fit.point).any():
        raise NotApplicableError("the maximum likelihood fit did not converge")
    free = {name: value[0] for name, value in fit.free.items()}
    return fit.batch, structure.laws(free), whole.origin


def _tests(
    batch: Batch | None, sides: dict[str, Experiment], resamples: int, rng: np.random.Generator
) -> Iterator[FitTest]:
    # One factor for all, so that each side keeps its say in a shared parameter.
    searched = any(
        s.family.unknown and (s.censored or not s.family.statistic) for s in sides.values()
    )
    factor = (_MOST_SEARCHED if searched else _MOST_DRAWN) / max(
        side.cost for side in sides.values()
    )
    sizes = {
        name: round(side.size * min(1, max(factor, _LEAST_DRAWN / side.cost)))
        for name, side in sides.items()
    }
    measures = {name: _distances(side, sizes[name]) for name, side in sides.items()}
    parts: dict[tuple[str, str], list[Array]] = {(s, t): [] for s in sides for t in measures[s]}
    for start in range(0, resamples, _ROWS_AT_ONCE):
        rows = min(_ROWS_AT_ONCE, resamples - start)
        drawn = {name: side.draw(sizes[name], rng, rows) for name, side in sides.items()}
        laws, fitted = {name: side.law for name, side in sides.items()}, np.ones(rows, dtype=bool)
        if batch is not None:
            fit = Fit(Batch(batch.structure, {s: sides[s].summarise(drawn[s]) for s in sides}))
            laws, fitted = fit.structure.laws(fit.free), ~np.isnan(fit.point).any(axis=1)
        for (name, test), found in parts.items():
            found.append(measures[name][test](drawn[name], laws[name].column())[fitted])
    for (name, test), found in parts.items():
        side = sides[name]
        statistic = float(measures[name][test](side.units, side.law)[0])
        yield _judged(name, test, side, statistic, np.concatenate(found), sizes[name], resamples)


def _distances(side: Experiment, drawn: int) -> dict[str, Distance]:
    least = _LEAST_AT_RISK if side.censored else 0.0
    first = partial(distances.kolmogorov_smirnov, least_at_risk=least)
    if side.family.discrete:
        edges = distances.cell_edges(side.law, drawn)
        return {_KS: first, _CHI: partial(distances.chi_square, edges=edges)}
    return {_KS: first, _AD: partial(distances.anderson_darling, least_at_risk=least)}


def _judged(
    name: str, test: str, side: Experiment, statistic: float, null: Array, n: int, resamples: int
) -> FitTest:
    null = null[~np.isnan(null)]
    if reason := _why_not(test, side, statistic, null, n, resamples):
        return FitTest(name, test, None, None, f"No test: {reason}.")
    notes = []
    if n < side.size:
        notes.append(f"The p-value is approximate: the resamples hold {n:,} units each.")
        if test == _KS:
            # A continuous sample of n misses the limit's supremum by about 1 / (6 n).
            missed = 0.0 if side.family.discrete or side.censored else 1 / 6
            null = (null + missed / n) * np.sqrt(n / side.size) - missed / side.size
    if len(null) < 0.99 * resamples:
        notes.append(f"{resamples - len(null)} resamples had no fit, and are left out.")
    values, weights, failed = (array[0] for array in side.units.arrays())
    if side.censored:
        notes.append("It compares the Kaplan-Meier estimate while over 10% of units are at risk.")
    if not side.family.discrete and len(np.unique(values[failed])) < 0.9 * weights[failed].sum():
        notes.append("Many values tie, at no even step. Rounding alone can make the p-value small.")
    # Counts give equal statistics, which rounding must not tell apart.
    as_far = np.count_nonzero(null >= statistic * (1 - 1e-6))
    return FitTest(name, test, statistic, float((as_far + 1) / (len(null) + 1)), " ".join(notes))


def _why_not(
    test: str, side: Experiment, statistic: float, null: Array, n: int, resamples: int
) -> str | None:
    family, (values, weights, failed) = side.family, (array[0] for array in side.units.arrays())
    if family.unknown and weights[failed].sum() <= len(family.unknown):
        return f"it needs more measured values than the {len(family.unknown)} estimated"
    if family.discrete and family.unknown and values[-1] == family.lowest:
        return f"every count is {family.lowest:g}, which the fitted law matches exactly"
    if test == _AD and np.any(values[failed] == family.lowest):
        return "a value of 0 makes this statistic infinite, though rounding may explain it"
    if len(null) < resamples / 2 or np.isnan(statistic):
        return "most data sets drawn from the fitted law cannot be fitted"
    if family.discrete and n < side.size:
        commonest = np.exp(side.law.log_density(side.law.quantile(np.float64(0.0))))
        if n * (1 - commonest) < _LEAST_DRAWN:
            return "the counts are too many, and too rarely differ, to be resampled"
    return None
