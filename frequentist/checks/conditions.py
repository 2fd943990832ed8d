"""The assumptions of a sample tested under several conditions: its trend, spread and batches."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, product

import numpy as np
from scipy import sparse

from frequentist.assumptions import Check
from frequentist.checks.findings import DOUBTFUL, Finding, p_text, untested
from frequentist.checks.residuals import (
    condition_cells,
    indicators,
    model_columns,
    ratio_test,
    repeated_cells,
    residuals_of,
)
from frequentist.data.conditions import label, rank
from frequentist.data.sample import Sample, observations_of, predictor_terms
from frequentist.errors import ExtrapolationWarning
from frequentist.numerics.arrays import Array

_MOST_PRODUCTS = 6  # of two covariates' terms; a model with more is too slow to refit
_NEAR = "Use only the rows tested at or near that condition."


def of_conditions(side: str, sample: Sample) -> Iterator[Finding | Check]:
    yield from outside_the_tests(side, sample)
    yield from _trend(side, sample)
    yield from spread(side, sample)
    yield from _interaction(side, sample)


def _in_service(sample: Sample) -> str:
    at = (f"{n} = {x if isinstance(x, str) else format(x, 'g')}" for n, x in sample._at.items())
    return ", ".join(at)


def _numeric(sample: Sample) -> list[str]:
    return [name for name, column in sample.covariates.items() if column.dtype.kind == "f"]


def outside_the_tests(side: str, sample: Sample) -> Iterator[Check]:
    """A failed check for each covariate whose value in service lies outside the tested range."""
    for name in _numeric(sample):
        value, column = sample._at[name], sample.covariates[name]
        curved = name in (sample.trend or {})
        if not column.min() <= value <= column.max():
            yield Check(
                name="range",
                side=side,
                status="failed",
                message=f"The {side} is wanted at {name} = {value:g}, outside the tested range of "
                f"{column.min():g} to {column.max():g}. The answer rests on a "
                f"{'curve' if curved else 'straight line'} that no test checks there.",
                premise=f"the trend goes on {'as fitted' if curved else 'in a straight line'} "
                "beyond the tested range",
                category=ExtrapolationWarning,
            )


def further_terms(sample: Sample) -> dict[str, dict[str, Array]]:
    """Columns that a more flexible trend would have, by what they add. All are 0 in service.

    They are each numeric covariate's next power, and the products of two covariates' terms.
    """
    terms = {n: predictor_terms(sample, n, x)[0] for n, x in sample.covariates.items()}
    found = {}
    for name in _numeric(sample):
        first, power = next(iter(terms[name].values())), len(terms[name]) + 1
        found[f"a {'further ' * (power > 2)}curve in {name}"] = {f"{name}^{power}": first**power}
    for one, other in combinations(terms, 2):
        pairs = list(product(terms[one].items(), terms[other].items()))
        if len(pairs) <= _MOST_PRODUCTS:
            products = {f"{a} by {b}": x * y for (a, x), (b, y) in pairs}
            found[f"an effect of {one} that varies with {other}"] = products
    matrix = observations_of(sample).covariates
    return {
        description: columns
        for description, columns in found.items()
        if rank(np.column_stack([matrix, *columns.values()])) == matrix.shape[1] + len(columns)
    }


def lack_of_fit(sample: Sample) -> float | None:
    """The p-value of the trend's form; None if the data cannot test it.

    There are two F tests, joined by Bonferroni's rule: against the `further_terms`, and against a
    mean for each repeated condition, which is the classical test of lack of fit.
    """
    if not (residuals := residuals_of(sample)):
        return None
    further = [x[residuals.rows] for one in further_terms(sample).values() for x in one.values()]
    curved = residuals.span(model_columns(residuals.observations), *further)
    spans = {span.shape[1]: span for span in (curved, residuals.flexible)}.values()
    found = [p for span in spans if (p := residuals.f_test(residuals.fitted, span)) is not None]
    return min(1.0, len(found) * min(found)) if found else None


def _trend(side: str, sample: Sample) -> Iterator[Finding | Check]:
    names = " and ".join(sample.covariates)
    straight = not sample.trend and len(sample.covariates) == 1
    form = f"a straight line in {names}" if straight else f"the stated trend in {names}"
    premise, p_value = f"the {side} follows {form}", lack_of_fit(sample)

    def alarm() -> str:
        return (
            f"The {side} does not follow {form} ({p_text(p_value or 0)}), so the fit may be far "
            f"off at {_in_service(sample)}. {_better_trend(sample)}"
        )

    if p_value is not None:
        yield Finding("trend", side, premise, "The values keep to the trend", p_value, alarm)
    elif further_terms(sample) or not (observations_of(sample).covariates == 0).all(axis=1).any():
        yield untested("trend", side, premise, "These data cannot show whether the trend is right.")


def _better_trend(sample: Sample) -> str:
    """Advice, which names a quadratic trend only if the data accept it."""
    for name in _numeric(sample):
        curved = replace(sample, trend={**(sample.trend or {}), name: "quadratic"})
        if not curved._fault and residuals_of(curved) and (lack_of_fit(curved) or 1) > DOUBTFUL:
            return f'Give trend={{"{name}": "quadratic"}} (--trend "{name}=quadratic").'
    return _NEAR


def wider_in_service(sample: Sample) -> float | None:
    """The one-sided p-value that the scatter in service is no wider than the model says.

    The test is Breusch and Pagan's on the residuals. It is aimed at the condition in service in
    two ways: along the trend, and at the rows tested there. None if the data cannot tell.
    """
    if not (residuals := residuals_of(sample)):
        return None
    matrix, span = residuals.observations.covariates, residuals.flexible
    free = np.sum(span**2, axis=1) < 1 - 1e-9  # a row that its own coefficient fits says nothing
    found = []
    for aim in _aims(matrix / matrix.std(axis=0)):
        if free.any() and np.ptp(aim[free]) > 1e-12:
            weights = np.where(free, (aim - aim[free].min()) / np.ptp(aim[free]), 0.0)
            found.append(ratio_test(residuals.scores, sparse.diags_array(weights), span)[2])
    return min(1.0, len(found) * min(found)) if found else None


def _aims(covariates: Array) -> list[Array]:
    """Weights on the rows that speak for service: by a trend, and those tested there if any."""
    trend = np.linalg.pinv(np.column_stack([np.ones(len(covariates)), covariates]))[0]
    aims = [trend] if np.ptp(trend) > 1e-6 / len(trend) else []
    there = 1.0 * np.all(covariates == 0, axis=1)
    if there.sum() > 1 and not (aims and np.corrcoef(trend, there)[0, 1] > 0.999):
        aims.append(there)
    return aims


def spread(side: str, sample: Sample) -> Iterator[Finding | Check]:
    if sample.family.discrete or not sample.family.spread_parameter:
        return
    where, p_value = _in_service(sample), wider_in_service(sample)
    premise = f"the {side} scatters no more at {where} than the model allows"

    def alarm() -> str:
        return (
            f"The {side} scatters more at {where} than the model allows ({p_text(p_value or 0)}), "
            f"so its bounds are too hopeful there. {_better_spread(sample)}"
        )

    if p_value is None:
        yield untested("spread", side, premise, "These data cannot show how the scatter varies.")
    else:
        clear = "The scatter in service is not clearly wider"
        yield Finding("spread", side, premise, clear, p_value, alarm)


def with_spreads(sample: Sample) -> dict[str, Sample]:
    """By covariate, the sample with its spread depending on that one too."""
    own = sample.spread_by or ()
    return {n: replace(sample, spread_by=(*own, n)) for n in sample.covariates if n not in own}


def _better_spread(sample: Sample) -> str:
    """Advice, which names `spread_by` only if the data accept it."""
    fits = {name: wider_in_service(one) or 0 for name, one in with_spreads(sample).items()}
    if fits and fits[name := max(fits, key=fits.__getitem__)] > DOUBTFUL:
        return f'Give spread_by=["{name}"] (--spread-by "{name}").'
    return _NEAR


def batch_by_condition(sample: Sample) -> float | None:
    """The p-value that each batch has one effect at every condition; None if none can be had.

    It is the F test of interaction in a two-way analysis of variance. Where cells are not
    repeated, it tests a slope for each batch.
    """
    if sample.batch is None or not (residuals := residuals_of(sample)):
        return None
    units = residuals.observations
    crossed = repeated_cells(np.column_stack([units.batch, units.covariates]))
    if not crossed.size:
        slopes = indicators(units.batch)[:, :, None] * units.covariates[:, None]
        crossed = slopes.reshape(len(slopes), -1)
    larger = residuals.span(model_columns(units), condition_cells(units), crossed)
    return residuals.f_test(residuals.flexible, larger)


def with_cells_as_batches(sample: Sample) -> Sample:
    """The sample in which each batch counts as a new one at each condition."""
    cells = zip(sample.batch, *sample.covariates.values(), strict=True)
    return replace(sample, batch=[repr([label(x) for x in cell]) for cell in cells])


def _interaction(side: str, sample: Sample) -> Iterator[Finding | Check]:
    observations = observations_of(sample)
    if sample.batch is None or not rank(observations.covariates, observations.batch):
        return  # no batch was tested at two conditions
    premise = f"each batch of the {side} has the same effect at every condition"

    def alarm() -> str:
        return (
            f"The batches of the {side} differ in how they respond to the conditions "
            f"({p_text(p_value or 0)}). The model gives each one effect at all of them, so its "
            f"bounds may be too hopeful at {_in_service(sample)}. {_NEAR}"
        )

    if (p_value := batch_by_condition(sample)) is None:
        yield untested("interaction", side, premise, "Each batch has too few values to test this.")
    else:
        yield Finding("interaction", side, premise, "The batches respond alike", p_value, alarm)
