"""`plot_simulation`: a study's figures, with their Monte Carlo error."""

from collections.abc import Iterable
from itertools import cycle, product
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from bayes_ss.studies.simulation.arguments import names
from bayes_ss.studies.simulation.study import FIGURES
from frequentist.errors import InputError, unknown_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TITLES = {
    "bias": "Bias",
    "rmse": "RMSE",
    "coverage": "Coverage",
    "lower_miss": "Lower limit above R",
    "upper_miss": "Upper limit below R",
    "length": "Mean length",
    "median_low": "Median lower limit",
}
_FAILED = "some failed"
_MOST_ROWS = 12


def plot_simulation(
    dataset: xr.Dataset,
    figures: Iterable[str] = ("bias", "rmse", "coverage", "length"),
    x: str | None = None,
) -> "Figure":
    """A column for each figure and a line for each method, with bars of two Monte Carlo errors.

    Args:
        dataset: What `simulate` returned, or a selection from it.
        figures: Any of "bias", "rmse", "coverage", "lower_miss", "upper_miss", "length" and
            "median_low". Those that no method has are left out.
        x: The dimension along the horizontal axis; by default the longest. Each combination of
            the other dimensions has a row.

    Returns:
        A Matplotlib figure. A ring marks a point with failed replicates.

    >>> import bayes_ss as ss
    >>> study = ss.simulate(85, ss.Normal(100, 5), m=[5, 10], methods="mle", replicates=200, rng=1)
    >>> [panel.get_title() for panel in ss.plot_simulation(study).axes]
    ['Bias', 'RMSE']
    """
    import matplotlib.pyplot as plt

    dataset, shown = _checked(dataset, figures)
    dims = [str(dim) for dim in dataset["failures"].dims if dim != "method"]
    if x is None:
        x = max(reversed(dims), key=dataset.sizes.__getitem__, default="method")
    if x not in ["method", *dims]:
        raise unknown_name("dimension", x, ["method", *dims])
    others = [dim for dim in dims if dim != x]
    rows = list(product(*(dataset[dim].values for dim in others)))
    if len(rows) > _MOST_ROWS:
        raise InputError(
            f"The plot would have {len(rows)} rows. Select fewer first, as in "
            f"dataset.sel({others[0]}={rows[0][0]})."
        )
    size = max(3.1 * len(shown), 5.0), 2.5 * len(rows) + 0.8
    figure, axes = plt.subplots(
        len(rows), len(shown), figsize=size, squeeze=False, layout="constrained"
    )
    for row, labels in zip(axes, rows, strict=True):
        at = dict(zip(others, labels, strict=True))
        for panel, name in zip(row, shown, strict=True):
            _panel(panel, dataset.sel(at), name, x)
        row[0].set_ylabel("\n".join(f"{dim} = {value:.10g}" for dim, value in at.items()))
    for top, bottom, name in zip(axes[0], axes[-1], shown, strict=True):
        top.set_title(_TITLES[name])
        bottom.set_xlabel("" if x == "method" else x)
    keys: dict[str, Any] = {}
    for panel in axes.flat:
        handles, texts = panel.get_legend_handles_labels()
        keys |= dict(zip(texts, handles, strict=True))
    if _FAILED in keys:
        keys[_FAILED] = keys.pop(_FAILED)  # after the methods
    if keys:
        columns = min(len(keys), int(size[0] / 1.7))
        figure.legend(keys.values(), keys, loc="outside lower center", ncols=columns, frameon=False)
    return figure


def _checked(dataset: Any, figures: Any) -> tuple[xr.Dataset, list[str]]:
    if not isinstance(dataset, xr.Dataset) or not {"failures", "method"} <= set(dataset.variables):
        raise InputError("Expected the Dataset that simulate returns, or a selection of its cells.")
    asked = names("figures", figures)
    for name in asked:
        if name not in FIGURES:
            raise unknown_name("figure", name, FIGURES)
    shown = [name for name in asked if name in dataset and dataset[name].notnull().any()]
    if not shown:
        raise InputError(f"No method in this study has {' or '.join(asked) or 'a figure named'}.")
    return dataset if "method" in dataset.dims else dataset.expand_dims("method"), shown


def _panel(panel: Any, cells: xr.Dataset, name: str, x: str) -> None:
    ticks: list[str] = []
    for index, (method, marker) in enumerate(zip(cells["method"].values, cycle("osD^vP*"))):
        one = cells.sel({"method": method})
        if one[name].isnull().all():
            continue
        if x == "method":
            places, label = np.array([len(ticks)]), None
            ticks.append(method)
        else:
            one = one.sortby(x)
            places, label = one[x].values, method
        values, errors, failed = (
            np.atleast_1d(one[key].values) for key in (name, f"{name}_mcse", "failures")
        )
        style = {"color": f"C{index}", "marker": marker, "markersize": 4, "linewidth": 1.2}
        panel.errorbar(places, values, 2 * errors, label=label, **style)
        if failed.any():
            ring = {"s": 110, "facecolors": "none", "edgecolors": "black"}
            panel.scatter(places[failed > 0], values[failed > 0], label=_FAILED, **ring)
    if x == "method":
        panel.set_xticks(range(len(ticks)), ticks, rotation=30, ha="right")
        panel.set_xlim(-0.5, max(len(ticks), 1) - 0.5)
    elif _spans_decades(cells[x].values):
        panel.set_xscale("log")
    elif cells.sizes[x] <= 6:
        panel.set_xticks(cells[x].values)
    if name in ("rmse", "length") and _spans_decades(cells[name].values):
        panel.set_yscale("log")
    if (nominal := _nominal(cells.attrs).get(name)) is not None:
        panel.axhline(nominal, color="0.5", linewidth=0.8, linestyle="--", zorder=0)
    panel.spines[["top", "right"]].set_visible(False)


def _spans_decades(values: np.ndarray) -> bool:
    values = values[np.isfinite(values)]
    return bool(values.size and values.min() > 0 and values.max() >= 30 * values.min())


def _nominal(attrs: dict[Any, Any]) -> dict[str, float]:
    """What a perfect method would give."""
    if "level" not in attrs:
        return {"bias": 0.0}
    level, lower = attrs["level"], {"lower": 1.0, "upper": 0.0}.get(attrs.get("side", ""), 0.5)
    misses = {"lower_miss": (1 - level) * lower, "upper_miss": (1 - level) * (1 - lower)}
    return {"bias": 0.0, "coverage": level, **misses}
