"""Whether each sample follows its family: tests with parametric-bootstrap p-values."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from frequentist.arguments import generator, whole_number
from frequentist.choice import combinations
from frequentist.data.sample import Sample, not_plain
from frequentist.distributions.families.base import Family
from frequentist.distributions.laws.base import Law
from frequentist.errors import InputError, NotApplicableError
from frequentist.goodness import distances, verdicts
from frequentist.goodness.empirical import Units, empirical_survival as empirical_survival
from frequentist.goodness.positions import (
    Positions as Positions,
    in_new_batch as in_new_batch,
    spaced_ranks as spaced_ranks,
)
from frequentist.goodness.redrawing import FittedSide
from frequentist.goodness.rounding import Rounding
from frequentist.goodness.transformed import transformed_tests
from frequentist.goodness.verdicts import AD, CHI, KS, FitTest, refused
from frequentist.likelihood.data_sets import DataSets
from frequentist.likelihood.fit import Fit
from frequentist.model.identification import gaps
from frequentist.model.problem import Model, samples_of
from frequentist.model.structure import Structure
from frequentist.numerics.arrays import Array

__all__ = ["FitTest", "goodness_of_fit"]

# A statistic's law hardly depends on the sample size beyond a hundred values or so. Fewer are
# drawn where each fit is a search over all of them.
_MOST_DRAWN, _MOST_SEARCHED, _LEAST_DRAWN = 500, 150, 40

type Distance = Callable[[Units, Law], Array]


@np.errstate(all="ignore")
def goodness_of_fit(problem: Model, *, resamples: int = 999, rng: Any = None) -> list[FitTest]:
    """Two tests for each side that has a sample.

    A p-value is the share of data sets, drawn from the fitted law and fitted anew, that lie as
    far from their fit as the real one. So it allows for the estimated parameters, and is at least
    1 / (resamples + 1). A right-censored sample is judged by its Kaplan-Meier estimate. Values
    that tie through rounding are first spread at random within their step. With screening,
    conditions or batches, each value is judged under its own row's law. Each failure mode, and
    each sample in an expression, is a side of its own.

    Args:
        problem: A problem or a system. Of an `AnyOf`, the likeliest family is tested.
        resamples: Where each fit is slow, fewer are drawn, and the note says how many.
        rng: A seed or a Generator.

    Returns:
        A list of tests, each with `side`, `test`, `statistic`, `p_value` and `note`. Where one
        does not apply, its `p_value` is None and its `note` says why.

    >>> import frequentist as fq
    >>> tests = fq.Sample([52.3, 47.8, 55.6, 44.9, 58.1, 50.4], fq.Normal())
    >>> [test.p_value > 0.05 for test in fq.goodness_of_fit(fq.Problem(40, tests), rng=1)]
    [True, True]
    """
    if not isinstance(problem, Model):
        raise InputError(f"Expected a Problem or a system, not a {type(problem).__name__}.")
    resamples, rng = whole_number("resamples", resamples), generator(rng)
    likeliest = combinations(problem)[0]
    model, results = likeliest.model, []
    samples, structure = samples_of(model), model._structure
    together = structure.shared and not structure.paired
    together = together and not any(map(not_plain, samples.values()))
    for sides in [list(samples)] if together else [[side] for side in samples]:
        try:
            found = _side_tests(model, sides, resamples, rng)
        except NotApplicableError as error:
            found = [refused(s, test, error) for s in sides for test in _names(samples[s].family)]
        provisos = {
            f"This tests {samples[sides[0]].family!r}, the likeliest candidate.": (
                sides[0] in likeliest.families
            ),
            "The side is tested alone: the copula is not tested.": structure.paired,
            "The field record is left out of this test.": structure.field,
            "No parameter is shared in this test.": structure.shared and not together,
        }
        results += [_noted(t, *(note for note, holds in provisos.items() if holds)) for t in found]
    return results


def _noted(test: FitTest, *notes: str) -> FitTest:
    return (
        test if test.p_value is None else replace(test, note=" ".join([test.note, *notes]).strip())
    )


def _side_tests(
    model: Model, sides: list[str], resamples: int, rng: np.random.Generator
) -> list[FitTest]:
    """The tests of one side, or of all the plain sides that share a parameter."""
    samples = {side: samples_of(model)[side] for side in sides}
    first = samples[sides[0]]
    if first._summary:
        raise NotApplicableError("the sample is known only by its mean and sd")
    model = _apart(model, sides)
    if not_plain(first):
        _check_gaps(model)
        return transformed_tests(model._structure, sides[0], first, resamples, rng)
    rounded = {side: found for side in sides if (found := Rounding.of(samples[side]))}
    model = _unrounded(model, sides, rounded, rng) if rounded else model
    return [
        _noted(test, rounded[test.side].note) if test.side in rounded else test
        for test in _tests(*_fitted(model, sides), resamples, rng)
    ]


def _apart(model: Model, sides: list[str]) -> Model:
    """A model of these sides' data alone, with no steps into service and no field record."""
    whole, apart = model._structure, copy(model)
    vars(apart)["_samples"] = {side: samples_of(model)[side] for side in sides}
    vars(apart)["_structure"] = Structure(
        {side: whole.families[side] for side in sides},
        whole.rule,
        whole.shared if len(sides) > 1 else (),
        {side: replace(whole.design(side), steps=()) for side in sides},
    )
    return apart


def _check_gaps(model: Model) -> None:
    for gap in gaps(model) if model._structure.domains else ():
        raise NotApplicableError(gap.reason[0].lower() + gap.reason[1:])


def _names(family: Family) -> tuple[str, str]:
    return KS, CHI if family.discrete else AD


def _with_samples(model: Model, samples: dict[str, Sample]) -> Model:
    changed = copy(model)
    vars(changed)["_samples"] = samples_of(model) | samples
    return changed


def _unrounded(
    model: Model, sides: list[str], rounded: dict[str, Rounding], rng: np.random.Generator
) -> Model:
    if (family := samples_of(model)[sides[0]].family).unknown:
        binned = _with_samples(model, {side: one.binned() for side, one in rounded.items()})
        _, laws, origin = _fit(binned)
    else:
        laws, origin = {sides[0]: family.law()}, 0.0
    return _with_samples(model, {s: one.undone(laws[s], origin, rng) for s, one in rounded.items()})


def _fitted(model: Model, sides: list[str]) -> tuple[DataSets | None, dict[str, FittedSide]]:
    """These sides' data and fitted laws."""
    samples = samples_of(model)
    for side in sides:
        if not Units.of(samples[side]).failed.all() and samples[side].family.discrete:
            raise NotApplicableError(f"the {side} counts are censored")
    if not (family := samples[sides[0]].family).unknown:
        return None, {sides[0]: FittedSide(family, family.law(), Units.of(samples[sides[0]]), None)}
    data_sets, laws, origin = _fit(model)
    return data_sets, {
        s: FittedSide(family, laws[s], Units.of(samples[s], origin), data_sets.summaries[s])
        for s, family in data_sets.structure.families.items()
    }


def _fit(model: Model) -> tuple[DataSets, dict[str, Law], float]:
    """The data, the fitted laws, and their origin."""
    _check_gaps(model)
    fit = Fit(DataSets.of(model))
    if np.isnan(fit.point).any():
        raise NotApplicableError("the maximum likelihood fit did not converge")
    free = {name: value[0] for name, value in fit.free.items()}
    return fit.data_sets, fit.structure.laws(free), fit.data_sets.origin


def _tests(
    data_sets: DataSets | None,
    sides: dict[str, FittedSide],
    resamples: int,
    rng: np.random.Generator,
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
    observed = {
        (name, test): float(measure(side.units, side.law)[0])
        for name, side in sides.items()
        for test, measure in measures[name].items()
    }

    def draw(rows: int) -> dict[tuple[str, str], Array]:
        drawn = {name: side.draw(sizes[name], rng, rows) for name, side in sides.items()}
        laws, fitted = {name: side.law for name, side in sides.items()}, np.ones(rows, dtype=bool)
        if data_sets is not None:
            fit = Fit(
                DataSets(data_sets.structure, {s: sides[s].summarise(drawn[s]) for s in sides})
            )
            laws, fitted = fit.structure.laws(fit.free), ~np.isnan(fit.point).any(axis=1)
        found = {}
        for name, test in observed:
            null, side = measures[name][test](drawn[name], laws[name].column()), sides[name]
            if test == KS and sizes[name] < side.size:
                smooth = not (side.family.discrete or side.censored)
                null = verdicts.rescaled(null, sizes[name], side.size, smooth)
            found[name, test] = np.where(fitted, null, np.nan)
        return found

    # A formula of a user's or of SciPy's, or a third parameter, makes each fit far slower.
    families = [side.family for side in sides.values() if side.family.unknown]
    costly = any(not family.location or len(family.domains) > 2 for family in families)
    most = min(resamples, verdicts.FEWEST_RESAMPLES) if costly else resamples
    for (name, test), null in verdicts.resampled(draw, observed, most, costly).items():
        side, n = sides[name], sizes[name]
        if reason := _why_not(test, side, n):
            yield refused(name, test, reason)
        else:
            yield verdicts.judged(
                name, test, observed[name, test], null, resamples, _notes(side, n)
            )


def _distances(side: FittedSide, drawn: int) -> dict[str, Distance]:
    least = verdicts.LEAST_AT_RISK if side.censored else 0.0
    first = partial(distances.kolmogorov_smirnov, least_at_risk=least)
    if side.family.discrete:
        edges = distances.cell_edges(side.law, drawn)
        return {KS: first, CHI: partial(distances.chi_square, edges=edges)}
    return {KS: first, AD: partial(distances.anderson_darling, least_at_risk=least)}


def _notes(side: FittedSide, n: int) -> list[str]:
    notes = [verdicts.smaller_resamples(n)] * (n < side.size)
    notes += [verdicts.WHILE_AT_RISK] * side.censored
    values, weights, failed = (array[0] for array in side.units.arrays())
    if not side.family.discrete and len(np.unique(values[failed])) < 0.9 * weights[failed].sum():
        notes.append("Many values tie, at no even step. Rounding alone can make the p-value small.")
    return notes


def _why_not(test: str, side: FittedSide, n: int) -> str | None:
    family, (values, weights, failed) = side.family, (array[0] for array in side.units.arrays())
    if family.unknown and weights[failed].sum() <= len(family.unknown):
        return f"it needs more measured values than the {len(family.unknown)} estimated"
    if family.discrete and family.unknown and values[-1] == family.lowest:
        return f"every count is {family.lowest:g}, which the fitted law matches exactly"
    if test == AD and np.any(values[failed] == family.lowest):
        return "a value of 0 makes this statistic infinite, though rounding may explain it"
    if family.discrete and n < side.size:
        commonest = np.exp(side.law.log_density(side.law.quantile(np.float64(0.0))))
        if n * (1 - commonest) < _LEAST_DRAWN:
            return "the counts are too many, and too rarely differ, to be resampled"
    return None
