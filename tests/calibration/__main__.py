"""Prints the tables of docs/calibration.md. Arguments choose among those in TABLES."""

import sys
from functools import partial

from tests.calibration.censoring import CENSORED_PAIRS, STOPS, censored_coverage
from tests.calibration.coverage import PAIRS, SIZES, TARGETS, coverage
from tests.calibration.families import families_tables
from tests.calibration.ranks import MODELS, uniformity

REPLICATES = {"auto": 10_000, "bayes": 4000, "censored": 4000}
SIMULATIONS = 1000


def percent(cell):
    return f"{100 * cell.coverage:.1f}" + f" ({cell.failures})" * bool(cell.failures)


def coverage_table(method):
    print(
        f"\n{method}: coverage in %, from {REPLICATES[method]:,} replicates; (failed replicates)\n"
    )
    cells = [(size, target) for size in SIZES for target in TARGETS]
    heads = " | ".join(f"{size}, {target}" for size, target in cells)
    print(f"| Stress / strength | {heads} | Overstates |")
    print("|---" * (len(cells) + 2) + "|")
    for pair in PAIRS:
        found = [coverage(pair, *cell, method, REPLICATES[method]) for cell in cells]
        shown = " | ".join(percent(cell) if cell else "–" for cell in found)
        worst = max(cell.lower_miss for cell in found if cell)
        print(f"| {pair} | {shown} | {100 * worst:.1f} |", flush=True)


def censored_table():
    replicates = REPLICATES["censored"]
    print(f"\ncensored: coverage of auto in %, from {replicates:,} replicates\n")
    print("| Stress / strength |", *(f"{stop} | Overstates |" for stop in STOPS))
    print("|---" * (2 * len(STOPS) + 1) + "|")
    for seed, pair in enumerate(CENSORED_PAIRS):
        found = [censored_coverage(pair, stop, 10, 0.99, replicates, seed) for stop in STOPS]
        shown = (f"{percent(cell)} | {100 * cell.lower_miss:.1f} |" for cell in found)
        print(f"| {pair} |", *shown, flush=True)


def rank_table():
    print(f"\nranks: p-values of uniformity, from {SIMULATIONS} simulations\n")
    print("| Stress / strength | R | Least over the parameters |\n|---|---|---|")
    runs = [(model, float("inf")) for model in MODELS] + [(("weibull", "weibull"), 2.0)]
    for seed, (model, limit) in enumerate(runs):
        found = uniformity(model, SIMULATIONS, limit, seed)
        name = " / ".join(model).replace("_", " ") + ", censored" * (limit == 2)
        print(f"| {name} | {found.pop('R'):.2f} | {min(found.values()):.2f} |", flush=True)


TABLES = {
    "auto": partial(coverage_table, "auto"),
    "bayes": partial(coverage_table, "bayes"),
    "censored": censored_table,
    "families": families_tables,
    "ranks": rank_table,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or TABLES:
        TABLES[name]()
