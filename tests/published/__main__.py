"""Runs every table, and fails if a cell differs for no known reason."""

import argparse
import sys
import warnings
from pathlib import Path

import pandas as pd

from frequentist.errors import ReliabilityWarning
from tests.published import exponential_gamma, geometric_poisson, gompertz, poisson_exponential
from tests.published.cells import LIMIT, Run
from tests.published.differences import unexplained

TABLES = (
    poisson_exponential.table_1,
    poisson_exponential.table_2,
    gompertz.table_1,
    gompertz.table_2,
    geometric_poisson.table_1,
    geometric_poisson.table_2,
    exponential_gamma.table_1,
)


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="python -m tests.published", description=__doc__)
    parser.add_argument("--share", type=float, default=1.0, help="of the replicates (default 1)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--output", type=Path, default=Path("dist/tables"), help="a folder")
    args = parser.parse_args(arguments)
    args.output.mkdir(parents=True, exist_ok=True)
    run = Run(args.share, workers=args.workers, seed=args.seed)

    with warnings.catch_warnings(record=True, action="always") as heard:
        cells = pd.concat([_report(table(run)) for table in TABLES], ignore_index=True)
        for name in ("replacements", "known_rate_replacements"):
            study = getattr(exponential_gamma, name)(run)
            study.to_dataframe().to_csv(args.output / f"exponential_gamma_{name}.csv")
        poisson_exponential.figure_1().savefig(args.output / "poisson_exponential_means.png")
        gompertz.bias_curves(run).savefig(args.output / "gompertz_bias.png")
    cells.to_csv(args.output / "cells.csv", index=False)
    (args.output / "warnings.txt").write_text("".join(f"{one.message}\n" for one in heard))

    failing = sum(issubclass(one.category, ReliabilityWarning) for one in heard)
    print(f"{failing} settings warned of failed replicates or lost accuracy; see warnings.txt.")
    print(f"Every cell, the replacement tables and the figures are in {args.output}.")
    if (news := unexplained(cells)).empty:
        print("docs/tables.md explains each cell that differs.")
        return 0
    print(f"These differ for no known reason:\n{news.to_string(index=False)}")
    return 1


def _report(cells):
    differing = cells[cells["differs"]]
    print(
        f"{cells['table'].iloc[0]}: {len(cells) - len(differing)} of {len(cells)} cells agree "
        f"within {LIMIT:g} Monte Carlo errors",
        flush=True,
    )
    for cell in differing.itertuples():
        print(f"  {cell.figure} at {cell.setting}: printed {cell.printed}, ours {cell.ours:.5f}")
    return cells


if __name__ == "__main__":
    sys.exit(main())
