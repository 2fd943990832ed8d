"""The page's sections below the answer, as pictures and rows of text."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayes_ss import formatting
from bayes_ss.comparison.result import Comparison
from bayes_ss.comparison.text import near_one
from bayes_ss.plots.canvas import legend_above, side_name
from bayes_ss.plots.fit import draw_fit, fitted_laws
from bayes_ss.plots.forest import draw_forest
from bayes_ss.plots.interference import draw_interference, is_rare
from bayes_ss.plots.intervals import draw_intervals, shown_rows
from bayes_ss.plots.posterior import draw_posterior
from bayes_ss.plots.predictive import draw_predictive
from bayes_ss.plots.scale import Scale
from bayes_ss.plots.sensitivity import bound_entry
from bayes_ss.report.pictures import Picture, forest, panel
from bayes_ss.report.priors import Outcome, is_large, outcomes
from bayes_ss.report.record import record
from bayes_ss.sensitivity.conflict import power_scaling
from frequentist.doubts import collected
from frequentist.errors import InputError
from frequentist.model.problem import samples_of, structure_of


@np.errstate(all="ignore")
def sections(comparison: Comparison, labels: Mapping[str, str]) -> dict[str, Any]:
    always = {
        "intervals": forest(
            "Each method's estimate and interval",
            lambda axes, narrow: draw_intervals(axes, comparison, narrow),
            len(shown_rows(comparison)),
        ),
        "fits": list(_fits(comparison, labels)),
        "record": record(comparison, labels),
        "bayesian": bool(comparison.posterior),
    }
    return always | (_of_the_posterior(comparison, labels) if comparison.posterior else {})


def _of_the_posterior(comparison: Comparison, labels: Mapping[str, str]) -> dict[str, Any]:
    posterior, level = comparison._posterior, comparison.level
    overlap = partial(draw_interference, posterior=posterior, level=level, labels=labels)
    if is_rare(posterior):
        interference = [
            panel("Both distributions", overlap),
            panel("Their tails, on a log axis", partial(overlap, tails=True)),
        ]
    else:
        interference = [forest("Both distributions", lambda axes, _: overlap(axes), 6)]
    with collected():  # the doubts about the bound already stand next to the answer
        histogram = panel("The posterior of R", partial(draw_posterior, comparison=comparison))
    return {
        "histogram": histogram,
        "parameters": list(_parameters(comparison)),
        "interference": interference,
        "sensitivity": _sensitivity(comparison),
        "diagnostics": list(_diagnostics(comparison)),
    }


def _parameters(comparison: Comparison) -> Iterator[list[str]]:
    """Each one's name, MLE, and posterior median and interval."""
    posterior, half = comparison._posterior, comparison.level / 2
    mle = next((row.estimate for row in comparison._rows if row.method == "mle"), None)
    structure = structure_of(posterior.problem)
    for name in structure.domains:
        draws = np.asarray(posterior.idata["posterior"][name])
        found = np.quantile(draws, [0.5, 0.5 - half, 0.5 + half])
        # Enough digits to show the interval's width, however far from 0 it lies.
        extra = np.nan_to_num(np.log10(abs(found[0]) / np.ptp(found)), posinf=0, neginf=0)
        digits = int(np.clip(3 + np.floor(extra), 3, 16))
        values = [mle.params.get(name) if mle else None, *found]
        side, _, parameter = name.rpartition("_")
        shown = (
            f"{'shared' if parameter in structure.shared else side.replace('_', ' ')} {parameter}"
        )
        yield [shown, *("n/a" if x is None else _figures(x, digits) for x in values)]


def _figures(value: float, digits: int) -> str:
    if 10**digits <= abs(value) < 1e6:
        return f"{value:.0f}"
    return f"{value:#.{digits}g}".removesuffix(".")


def _fits(comparison: Comparison, labels: Mapping[str, str]) -> Iterator[dict[str, Any]]:
    posterior = comparison.posterior
    try:
        laws, reason = fitted_laws(comparison._problem), ""
    except InputError as error:
        laws, reason = {}, str(error)
    for side, sample in samples_of(comparison._problem).items():
        fitted = Picture(f"The {side} data against the maximum likelihood fit", reason=reason)
        if laws:
            draw = partial(draw_fit, side=side, sample=sample, law=laws[side], labels=labels)
            fitted = panel(fitted.description, draw)
        pictures = [fitted]
        if posterior:
            draw = partial(
                draw_predictive,
                posterior=posterior,
                side=side,
                level=comparison.level,
                labels=labels,
            )
            pictures.append(panel(f"The {side} data against the model's predictions", draw))
        yield {
            "name": side_name(side, labels),
            "family": repr(sample.family).removesuffix("()"),
            "pictures": pictures,
            "tests": [test for test in comparison.fit_tests if test.side == side],
        }


def _sensitivity(comparison: Comparison) -> dict[str, Any]:
    posterior, as_failure = comparison._posterior, near_one(comparison)
    try:
        found = outcomes(comparison)
    except (ValueError, ArithmeticError) as error:
        return {"reason": str(error), "warning": ""}
    made = [outcome for outcome in found if outcome.bound]
    entries = [bound_entry(one.name, one.name, *_pair(one, as_failure), as_failure) for one in made]
    entries[0] = replace(entries[0], bold=True)
    values = [entry.closed for entry in entries]
    scale = Scale.covering(as_failure, values, [], comparison.target)

    def draw(axes: Axes, narrow: bool) -> None:
        draw_forest(axes, entries, scale, narrow, values=False)
        if comparison.target:
            legend_above(axes)

    verdicts = {one.name: one.verdict(comparison.level) for one in made}
    first, warning = verdicts[made[0].name], ""
    for verdict, wording in (("no", "not demonstrated"), ("yes", "demonstrated")):
        names = [name for name in verdicts if verdicts[name] == verdict != first]
        if names and not warning:
            warning = (
                f"The verdict depends on the prior: the target is {wording} under the "
                f"{' or the '.join(names)} prior. See Prior sensitivity."
            )
    scaling = None
    if posterior.prior and not is_large(posterior):
        with collected():
            scaling = power_scaling(posterior)
    return {
        "reason": "",
        "warning": warning,
        "steady": len(made) > 1 and set(verdicts.values()) in ({"yes"}, {"no"}),
        "target": comparison.target and f"{comparison.target:.15g}",
        "rows": [(one, _cells(one, comparison)) for one in found],
        "picture": forest("The posterior mean and bound under each prior", draw, len(entries)),
        "scaling": scaling,
    }


def _pair(outcome: Outcome, as_failure: bool) -> tuple[float, float]:
    assert outcome.bound
    if as_failure:
        return outcome.failure_probability, outcome.bound.failure_high
    return outcome.mean, outcome.bound.low


def _cells(outcome: Outcome, comparison: Comparison) -> list[str]:
    if not (bound := outcome.bound):
        return []
    cells = [
        formatting.reliability(outcome.mean, outcome.failure_probability),
        formatting.small(outcome.failure_probability),
        formatting.lower_bound(bound.low, bound.failure_high),
    ]
    if outcome.chance is not None:
        cells.append(formatting.share(outcome.chance, outcome.draws))
        cells.append(outcome.verdict(comparison.level))
    return cells


def _diagnostics(comparison: Comparison) -> Iterator[tuple[str, str]]:
    posterior, found = comparison._posterior, comparison._posterior.diagnostics
    if found.rhat is not None:
        yield "Largest R-hat", f"{found.rhat:.3f}"
        yield "Least effective sample size", f"{found.ess_bulk:.0f} bulk, {found.ess_tail:.0f} tail"
        yield "Divergences", str(found.divergences)
    yield "Monte Carlo error of the mean", f"{posterior.mcse:.2g}"
    reasons = (row.reason for row in comparison._rows if row.method == "closed-form")
    yield "Closed-form check", str(comparison.check or f"Not made. {next(reasons, '')}")
