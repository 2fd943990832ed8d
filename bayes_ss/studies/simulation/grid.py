"""The cells of a study, and the labels that arrange them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, Self

from bayes_ss.studies.simulation.arguments import Values
from bayes_ss.studies.simulation.setting import Setting

# The labels that do not change the true R.
SIZES = ("n", "m", *(f"{s}_{x}" for s in ("stress", "strength") for x in ("batches", "batch_size")))


@dataclass(frozen=True)
class StudyGrid:
    """`settings` runs through `axes` with the last axis fastest. The sizes' axes come last."""

    settings: list[Setting]
    axes: dict[str, list[float]]
    coords: dict[str, Any]  # as xarray takes them: the axes, and the values that do not vary

    @classmethod
    def over(
        cls,
        values: Mapping[str, Values],
        follows: Mapping[str, str],
        setting_at: Callable[[dict[str, Any]], Setting],
    ) -> Self:
        """Every combination of the lists in `values`. A label in `follows` copies another."""
        axes = {k: v for k, v in values.items() if isinstance(v, list) and k not in follows}
        settings = []
        for picked in product(*axes.values()):
            cell = {**values, **dict(zip(axes, picked, strict=True))}
            settings.append(setting_at(cell | {k: cell[leader] for k, leader in follows.items()}))
        coords = {
            name: (follows.get(name, name), value) if isinstance(value, list) else value
            for name, value in values.items()
        }
        return cls(settings, axes, coords)
