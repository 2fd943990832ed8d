"""The coordinates and numbers of the model that `fit` compiles, which need no PyMC.

It sees sufficient statistics where they exist, so its cost does not grow with the sample. Every
number in it is swappable data, so each structure is compiled once. Its coordinates are whitened at
the mode, with each location measured in units of its spread, so that small samples make no funnel.
"""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from bayes_ss.priors.log_posterior import LogPosterior
from bayes_ss.priors.proper import NormalInverseGamma
from frequentist.data.observations import TERMS
from frequentist.data.raw import Raw
from frequentist.numerics.arrays import Array


def inputs(target: LogPosterior) -> dict[str, Array]:
    """Every number that the model needs, by name."""
    centre, basis = target.mode
    data = {f"basis.{i}.{j}": value for (i, j), value in np.ndenumerate(basis[0])}
    data |= {f"centre.{i}": value for i, value in enumerate(centre[0])} | {"origin": target.origin}
    for side, summary in target.summaries.items():
        data[f"{side}.anchor"] = np.ravel(target.anchors[side])[0]
        data |= {f"{side}.{n}": x for n, x in target.structure.families[side].known_free.items()}
        family = target.structure.families[side]
        if family.spread_power and not family.known:
            rows = dict(zip(family.unknown, basis[0, target.columns(side)], strict=True))
            width = family.spread_power * rows[str(family.spread)]
            data[f"{side}.ridge"] = rows[family.location] @ width / (width @ width)
        if isinstance(summary, Raw):
            observations = summary.observations
            table = np.array(
                [summary.values[0], np.nan_to_num(observations.upper), observations.weights]
            )
            masks = {kind: getattr(observations, kind) for kind in TERMS}
            data |= {f"{side}.{k}": table[:, mask] for k, mask in masks.items() if mask.any()}
        else:
            data |= {
                f"{side}.data.{n}": np.ravel(getattr(summary, n))[0] for n in numbers_of(summary)
            }
    for term in target.terms:
        data |= {
            f"{term.key}.{n}": x for n, x in (vars(term.prior) | {"power": term.power}).items()
        }
    return {name: np.asarray(value, dtype=float) for name, value in data.items()}


def packed(data: Mapping[str, Array]) -> Array:
    """As one vector: its length, then each scalar or each table's width, then the tables."""
    head = [value.shape[-1] if value.ndim else value for value in data.values()]
    numbers = np.concatenate([[0], head, *(x.ravel() for x in data.values() if x.ndim)])
    numbers[0] = numbers.size
    return numbers


def unpacked(numbers: Any, like: Mapping[str, Array]) -> dict[str, Any]:
    """From a tensor of what `packed` gives. A table comes as a list of its rows."""
    data, start = {}, 1 + len(like)
    for place, (name, value) in enumerate(like.items(), 1):
        data[name] = numbers[place]
        if value.ndim:
            width, rows = numbers[place].astype("int64"), []
            for _ in np.atleast_2d(value):
                rows.append(numbers[start : start + width])
                start = start + width
            data[name] = rows if value.ndim > 1 else rows[0]
    return data


def numbers_of(summary: Any) -> list[str]:
    return [field.name for field in fields(summary) if field.name != "censored"]


def free_coordinates(
    target: LogPosterior, data: Mapping[str, Any], z: Any
) -> tuple[dict[str, Any], Any]:
    """From the sampler's coordinates, with the log Jacobian. For arrays and for tensors."""
    structure = target.structure
    moves = {
        name: sum(z[..., j] * data[f"basis.{i}.{j}"] for j in range(len(target.names)))
        for i, name in enumerate(target.names)
    }
    free = {name: data[f"centre.{i}"] + moves[name] for i, name in enumerate(target.names)}
    log_jacobian = 0.0
    for side in target.summaries:
        family = structure.families[side]
        if not family.spread or family.known or family.location in structure.shared:
            continue
        location, spread = (structure.name(side, name) for name in (family.location, family.spread))
        prior = target.term(location).prior
        if family.spread_power and (not prior.proper or isinstance(prior, NormalInverseGamma)):
            log_width = family.spread_power * moves[spread]
            # The whitening follows the ridge's tangent. The ridge is linear in the width itself.
            ridge = data[f"{side}.ridge"]
            across = moves[location] - ridge * log_width
            free[location] += (ridge + across) * np.expm1(log_width) - ridge * log_width
            log_jacobian += log_width
        free[location] -= family.location_offset(free[spread], data[f"{side}.anchor"])
    return free, log_jacobian
