"""The tables of one-sided figures, as Markdown."""

import numpy as np

from tests.calibration.coverage import MOST, measure
from tests.calibration.designs import CENSORING

# Slow rows have fewer replicates. By table: the usual number, and the rows that differ.
REPLICATES = {
    "complete": (
        250,
        dict.fromkeys(["Weibull", "log-logistic", "gamma, shape 0.5"], 3000)
        | dict.fromkeys(["exponential", "normal"], 2000)
        | dict.fromkeys(["Gumbel stress", "smallest extreme", "logistic", "gamma, shape 5"], 1000)
        | {"a user's Fréchet": 1000},
    ),
    "thresholds": (250, {}),
    "samples": (
        2000,
        {"exponential / gamma": 1000, "Weibull / Weibull": 500, "Gumbel / lognormal": 500},
    ),
    "counts": (
        250,
        dict.fromkeys(
            ["Poisson / exponential", "Poisson / fixed at 2.5", "geometric / fixed at 4.5"], 1000
        ),
    ),
    "censored": (
        1000,
        {name: 250 for name in CENSORING if name.startswith(("5 in bins", "pass/fail"))}
        | {"10 in bins of 2 sd": 500},
    ),
    "screened": (1000, {"normal": 500}),
    "batches": (1000, {"normal": 2000, "Weibull": 500}),
    "pairs": (500, {"normal / normal": 2000, "lognormal / lognormal": 1000}),
}


def _percent(cell):
    shown = f"{100 * cell.overstates:.1f}"
    if cell.overstates > MOST:
        shown = f"**{shown}**" if cell.silently > MOST else f"{shown}†"
    return shown + f" ({cell.refused:.0%})" * bool(cell.refused >= 0.045)


def _cell(case, replicates, with_medians):
    both = [measure(case, method, replicates) for method in ("auto", "bayes")]
    medians = " / ".join(f"{cell.median:.2g}" for cell in both)
    return " / ".join(map(_percent, both)) + f"; {medians}" * with_medians


def overstating_table(design):
    table, (usual, others) = design(), REPLICATES[design.__name__]
    print(f"\n| {table.corner} |", *(f"{column} |" for column in table.columns), "Replicates | ± |")
    print("|---" * (len(table.columns) + 3) + "|")
    for name, cases in table.rows.items():
        replicates = others.get(name, usual)
        cells = (f"{_cell(case, replicates, table.medians)} |" for case in cases)
        error = 100 * np.sqrt(0.05 * 0.95 / replicates)
        print(f"| {name} |", *cells, f"{replicates:,} | {error:.1f} |", flush=True)
