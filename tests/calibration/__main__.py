"""Prints the tables of docs/calibration.md. Arguments choose among auto, bayes and ranks."""

import sys

from tests.calibration.coverage import PAIRS, SIZES, TARGETS, coverage
from tests.calibration.ranks import MODELS, uniformity

REPLICATES = {"auto": 10_000, "bayes": 4000}
SIMULATIONS = 300


def coverage_table(method):
    print(
        f"\n{method}: coverage in %, from {REPLICATES[method]:,} replicates; (failed replicates)\n"
    )
    cells = [(size, target) for size in SIZES for target in TARGETS]
    print("| Stress / strength |", " | ".join(f"{size}, {target}" for size, target in cells), "|")
    print("|---" * (len(cells) + 1) + "|")
    for pair in PAIRS:
        found = [coverage(pair, *cell, method, REPLICATES[method]) for cell in cells]
        shown = [f"{100 * f[0]:.1f}" + f" ({f[1]})" * bool(f[1]) if f else "–" for f in found]
        print(f"| {pair} |", " | ".join(shown), "|", flush=True)


def rank_table():
    print(f"\nranks: p-values of uniformity, from {SIMULATIONS} simulations\n")
    print("| Stress / strength | R | Least over the parameters |\n|---|---|---|")
    runs = [(model, float("inf")) for model in MODELS] + [(("weibull", "weibull"), 2.0)]
    for seed, (model, limit) in enumerate(runs):
        found = uniformity(model, SIMULATIONS, limit, seed)
        name = " / ".join(model).replace("_", " ") + ", censored" * (limit == 2)
        print(f"| {name} | {found.pop('R'):.2f} | {min(found.values()):.2f} |", flush=True)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("auto", "bayes", "ranks"):
        rank_table() if part == "ranks" else coverage_table(part)
