"""The page's sections below the answer, as pictures and rows of text."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayes_ss import formatting
from bayes_ss.plots.canvas import legend_above, side_name
from bayes_ss.plots.forest import draw_forest
from bayes_ss.plots.interference import draw_interference, is_rare
from bayes_ss.plots.intervals import draw_intervals, shown_rows
from bayes_ss.plots.parts import draw_parts
from bayes_ss.plots.posterior import draw_posterior
from bayes_ss.plots.scale import Scale
from bayes_ss.plots.sensitivity import bound_entry, draw_by_weight
from bayes_ss.posterior.result import Posterior
from bayes_ss.report.fits import fits
from bayes_ss.report.pictures import Picture, forest, panel
from bayes_ss.report.record import record
from bayes_ss.report.wording import lower
from bayes_ss.studies.comparison import records
from bayes_ss.studies.comparison.decided import refitting
from bayes_ss.studies.comparison.families import in_words
from bayes_ss.studies.comparison.findings import Findings
from bayes_ss.studies.comparison.priors import UnderPrior, is_large
from bayes_ss.studies.comparison.rows import NEEDS_A_REFIT, is_external
from bayes_ss.studies.sensitivity.conflict import power_scaling
from frequentist.model import choices_of, structure_of


@np.errstate(all="ignore")
def sections(found: Findings, labels: Mapping[str, str]) -> dict[str, Any]:
    """The values that the page's template reads."""
    model, own = found._decided.problem, found._decided.posterior
    rows = [row for row in shown_rows(found) if row.leads]
    decided = {side: model._structure.families[side] for side in choices_of(found._problem)}
    with refitting():
        always = {
            "intervals": forest(
                "Each school's estimate and interval",
                lambda axes, narrow: draw_intervals(axes, found, rows, narrow),
                len(rows),
            ),
            "fits": list(fits(model, own, found.fit_tests, found.level, labels)),
            "by_weight": _by_weight(found),
            "shares": _shares(found, labels),
            "record": record(found, labels),
            "bayesian": bool(own),
            "decided": in_words(decided),
        }
        return always | (_of_the_posterior(found, own, labels) if own else {})


def _by_weight(found: Findings) -> Picture | None:
    if not (evidence := found._decided.evidence) or not evidence.weights:
        return None

    def draw(axes: Axes) -> None:
        draw_by_weight(axes, evidence.results, evidence.weights)
        legend_above(axes)

    return panel("The bound against the weight on the earlier tests", draw)


def _shares(found: Findings, labels: Mapping[str, str]) -> dict[str, Any] | str:
    """Which part matters; or why that cannot be said; or "" where the sides have no parts."""
    if isinstance(shares := found._decided.parts, str):
        return shares
    parts = records.parts(found)
    names = {part["part"]: side_name(part["part"], labels) for part in parts}
    columns = ("variance_share", "uncertainty_share")
    return {
        "rows": [([names[p["part"]], *(f"{p[c]:.0%}" for c in columns)], False) for p in parts],
        "next": names[max(parts, key=lambda part: part["uncertainty_share"])["part"]],
        "picture": forest(
            "Each part's two shares",
            lambda axes, _: draw_parts(axes, shares, names),
            len(parts) + 2,
        ),
    }


def _of_the_posterior(found: Findings, own: Posterior, labels: Mapping[str, str]) -> dict[str, Any]:
    overlap = partial(draw_interference, posterior=own, level=found.level, labels=labels)
    interference = [panel("Both distributions", overlap)]
    if is_rare(own) and interference[0].svg:
        interference.append(panel("Their tails, on a log axis", partial(overlap, tails=True)))
    return {
        "histogram": panel("The posterior of R", partial(draw_posterior, comparison=found)),
        "parameters": list(_parameters(found, own)),
        "interference": interference,
        "sensitivity": _sensitivity(found, own),
        "diagnostics": list(_diagnostics(found)),
    }


def _parameters(found: Findings, posterior: Posterior) -> Iterator[list[str]]:
    """Each one's name, MLE, and posterior median and interval."""
    half, mle, structure = found.level / 2, found._decided.mle, structure_of(posterior.problem)
    names = {
        structure.name(side, name): f"{'shared' if name in structure.shared else side} {name}"
        for side in structure.families
        for name in structure.unknown(side)
    }
    for name in structure.domains:
        draws = np.asarray(posterior.idata["posterior"][name])
        middle = np.quantile(draws, [0.5, 0.5 - half, 0.5 + half])
        # Enough digits to show the interval's width, however far from 0 it lies.
        extra = np.nan_to_num(np.log10(abs(middle[0]) / np.ptp(middle)), posinf=0, neginf=0)
        digits = int(np.clip(3 + np.floor(extra), 3, 16))
        values = [mle.params.get(name) if mle else None, *middle]
        shown = names.get(name, name).replace("_", " ")
        yield [shown, *("n/a" if x is None else _figures(x, digits) for x in values)]


def _figures(value: float, digits: int) -> str:
    if 10**digits <= abs(value) < 1e6:
        return f"{value:.0f}"
    return f"{value:#.{digits}g}".removesuffix(".")


def _sensitivity(found: Findings, posterior: Posterior) -> dict[str, Any] | str:
    """The answer under other priors, or why there is none."""
    if is_external(posterior):
        return NEEDS_A_REFIT
    tried, as_failure = found._decided.priors, found._near_one
    made = [one for one in tried if one.bound]
    entries = [bound_entry(one.name, one.name, *_pair(one, as_failure), as_failure) for one in made]
    entries[0] = replace(entries[0], bold=True)
    scale = Scale.covering(as_failure, [entry.closed for entry in entries], [], found.target)

    def draw(axes: Axes) -> None:
        draw_forest(axes, entries, scale, narrow=True, values=False)
        if found.target:
            legend_above(axes)

    return {
        "target": found.target and f"{found.target:.15g}",
        "rows": [(one, _cells(one, found.level)) for one in tried],
        "picture": panel("The posterior mean and bound under each prior", draw),
        "scaling": posterior.prior and not is_large(posterior) and power_scaling(posterior),
    }


def _pair(one: UnderPrior, as_failure: bool) -> tuple[float, float]:
    assert one.bound
    if as_failure:
        return one.failure_probability, one.bound.failure_high
    return one.mean, one.bound.low


def _cells(one: UnderPrior, level: float) -> list[str]:
    if not one.bound:
        return []
    cells = [
        formatting.reliability(one.mean, one.failure_probability),
        formatting.small(one.failure_probability),
        lower(one.bound),
        formatting.index(one.bound.index_low, formatting.DOWN),
    ]
    if one.chance is not None:
        cells += [formatting.share(one.chance, one.draws), one.verdict(level)]
    return cells


def _diagnostics(found: Findings) -> Iterator[tuple[str, str]]:
    posterior, checked = found._posterior, found._posterior.diagnostics
    if checked.rhat is not None:
        yield "Largest R-hat", f"{checked.rhat:.3f}"
        sizes = f"{checked.ess_bulk:.0f} bulk, {checked.ess_tail:.0f} tail"
        yield "Least effective sample size", sizes
        yield "Divergences", str(checked.divergences)
    yield "Monte Carlo error of the mean", f"{posterior.mcse:.2g}"
    why = NEEDS_A_REFIT if is_external(posterior) else "No second method applies to this model."
    yield "Check by another method", str(found.check or f"Not made. {why}")
