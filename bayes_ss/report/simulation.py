"""Studies and plans as the command line prints them."""

import math
from itertools import groupby
from typing import Any

import xarray as xr

from bayes_ss.formatting import percent, reliability
from bayes_ss.studies.simulation.from_model import size_name
from bayes_ss.studies.simulation.planning import Plan
from bayes_ss.studies.simulation.study import FIGURES


def cells(study: xr.Dataset) -> list[dict[str, Any]]:
    """One record for each method in each cell, with the cell's labels and the method fastest."""
    study = study.drop_vars("estimator")
    order = study["failures"].transpose(..., "method").dims
    table = study.to_dataframe(order).reset_index()
    return table[[*study.coords, *study.data_vars]].to_dict("records")


def study_text(study: xr.Dataset) -> str:
    """The settings, and then one table for each cell."""
    about = study.attrs
    sides = " and ".join(f"{about[side]} {side}" for side in about["sides"].split(", "))
    lines = [
        f"R = {about['event']}, for {sides}",
        *(f"{key.capitalize()}: {about[key]}" for key in ("known", "shared") if about[key]),
        *(
            f"{key.replace('_', ' ').capitalize()}: {value}"
            for key, value in about.items()
            if key.endswith(("_censoring", "_truncated", "_fitted_as"))
        ),
        f"{about['replicates']:,} replicates, {percent(about['level'])} {about['side']} intervals, "
        f"seed {about['seed']}. Monte Carlo errors are in brackets.",
    ]
    labels = [str(name) for name in study.coords if name not in ("method", "estimator")]
    shown = [name for name in FIGURES if study[name].notnull().any()]
    for values, group in groupby(cells(study), key=lambda cell: [cell[name] for name in labels]):
        found = list(group)
        place = ", ".join(f"{name} = {x:.15g}" for name, x in zip(labels, values, strict=True))
        truth = reliability(found[0]["R"], found[0]["failure_probability"])
        rows = [["method", *shown, "failures"]]
        for cell in found:
            figures = (_measured(cell[name], cell[f"{name}_mcse"]) for name in shown)
            rows.append([cell["method"], *figures, str(cell["failures"])])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines += ["", f"{place}: R = {truth}"]
        lines += ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join(lines)


def plan_text(plan: Plan) -> str:
    """The sizes, and the analysis for which they hold."""
    lines = [
        f"Goal: {plan.goal}, with the {percent(plan.level)} {plan.side} {plan.method} interval"
    ]
    for side, size in plan.sizes.items():
        line = f"{side.capitalize()} sample: {size_name(side)} = {size}"
        if side in plan.batches:
            line += f", in {plan.batches[side]} batches"
        if plan.without_evidence:
            line += f" ({plan.without_evidence[side]} without the evidence)"
        lines.append(f"{line}, analysed as {plan.families[side]}")
    lines += [
        f"Achieved: {_measured(plan.achieved, plan.mcse)}, with its Monte Carlo error",
        f"Coverage: {plan.coverage:.3f}, from {plan.replicates:,} replicates, of which "
        f"{plan.failures:,} failed; seed {plan.seed}",
    ]
    if all(family.startswith("AnyOf") for family in plan.families.values()):
        lines.append("Naming the family takes fewer units, if you can justify it: --family true.")
    else:
        lines.append("The plan holds only for a report that is told these families.")
    return "\n".join(lines)


def _measured(value: float, error: float) -> str:
    """To the second digit of the error."""
    if math.isnan(value):
        return "-"
    if not error > 0:
        return f"1 - {1 - value:.4g}" if 0.9999 < value < 1 else f"{value:.4g}"
    decimals = 1 - math.floor(math.log10(error))
    if decimals > 6:
        shown = f"1 - {1 - value:.3g}" if 0.99 < value < 1 else f"{value:.3g}"
        return f"{shown} ({error:.2g})"
    return f"{value:.{decimals}f} ({error:.{decimals}f})"
