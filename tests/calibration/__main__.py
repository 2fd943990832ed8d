"""Prints the tables of docs/calibration.md. Arguments choose among those in TABLES."""

import sys
from functools import partial

from tests.calibration.designs import DESIGNS
from tests.calibration.families import families_tables
from tests.calibration.ranks import MAPPED, MODELS, design_uniformity, uniformity
from tests.calibration.scatter import scatter_table
from tests.calibration.tables import overstating_table

SIMULATIONS, MAPPED_SIMULATIONS = 1000, 100


def rank_table():
    print(f"\nranks: p-values of uniformity, from {SIMULATIONS} simulations\n")
    print("| Stress / strength | R | Least over the parameters |\n|---|---|---|")
    runs = [(model, float("inf")) for model in MODELS] + [(("weibull", "weibull"), 2.0)]
    for seed, (model, limit) in enumerate(runs):
        found = uniformity(model, SIMULATIONS, limit, seed)
        name = " / ".join(model).replace("_", " ") + ", censored" * (limit == 2)
        print(f"| {name} | {found.pop('R'):.2f} | {min(found.values()):.2f} |", flush=True)


def design_rank_table():
    print(f"\ndesign-ranks: p-values of uniformity, from {MAPPED_SIMULATIONS} simulations\n")
    print("| Design | R | Least over the parameters |\n|---|---|---|")
    for seed, design in enumerate(MAPPED):
        found = design_uniformity(design, MAPPED_SIMULATIONS, seed)
        print(f"| {design} | {found.pop('R'):.2f} | {min(found.values()):.2f} |", flush=True)


TABLES = {
    **{design.__name__: partial(overstating_table, design) for design in DESIGNS},
    "families": families_tables,
    "scatter": scatter_table,
    "ranks": rank_table,
    "design-ranks": design_rank_table,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or TABLES:
        TABLES[name]()
