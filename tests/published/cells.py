"""Printed figures beside ours, judged by the Monte Carlo error of both."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

LIMIT = 4.0  # errors; among 1,500 cells, chance alone passes it about once in ten runs


@dataclass(frozen=True)
class Run:
    """How much of the work to do. `share` scales our replicates; `rows` picks printed rows."""

    share: float = 1.0
    rows: tuple[int, ...] | None = None
    workers: int | None = None
    seed: int = 1

    def replicates(self, full):
        return max(round(self.share * full), 50)

    def options(self, full):
        return {"replicates": self.replicates(full), "rng": self.seed, "workers": self.workers}


@dataclass(frozen=True)
class Ours:
    """`error` is from `replicates` runs, and is 0 for an exact value."""

    value: float
    error: float = 0.0
    replicates: int = 1


def printed(table):
    """As text, which shows how each figure was rounded."""
    return pd.read_csv(Path(__file__).with_name("data") / f"{table}.csv", comment="#", dtype=str)


def compare(table, their_replicates, run, compute):
    """One row for each printed figure. `compute(run, **setting)` gives ours, by column name."""
    theirs, cells = printed(table), []
    keys = [name for name in theirs if ":" not in name]
    for _, row in (theirs if run.rows is None else theirs.iloc[list(run.rows)]).iterrows():
        ours = compute(run, **{k: (int if k in ("n", "m") else float)(row[k]) for k in keys})
        for figure, text in row.drop(keys).dropna().items():
            one = ours[figure]
            # Their error is not printed, but it is ours at their number of replicates.
            error = one.error * np.sqrt(1 + one.replicates / their_replicates)
            gap = max(abs(one.value - float(text)) - 0.5 * 10.0 ** -len(text.split(".")[1]), 0)
            errors = gap / (error or 1e-7)
            cells.append((table, ", ".join(row[keys]), figure, text, one.value, error, errors))
    found = pd.DataFrame(
        cells, columns=["table", "setting", "figure", "printed", "ours", "error", "errors"]
    )
    return found.assign(differs=~(found["errors"] <= LIMIT))


def figures_of(study):
    """A study of one cell, under the names that the data files use."""
    found, replicates = {}, study.attrs["replicates"]
    for method in study["method"].values:
        one = {name: float(value) for name, value in study.sel({"method": method}).items()}
        pairs = {n: (one[n], one[f"{n}_mcse"]) for n in ("bias", "rmse", "coverage", "length")}
        pairs["mean"] = one["R"] + one["bias"], one["bias_mcse"]
        pairs["mse"] = one["rmse"] ** 2, 2 * one["rmse"] * one["rmse_mcse"]
        found |= {f"{method}:{name}": Ours(*pair, replicates) for name, pair in pairs.items()}
    return found


def average(values):
    values = values[~np.isnan(values)]
    return Ours(values.mean(), values.std(ddof=1) / np.sqrt(values.size), values.size)
