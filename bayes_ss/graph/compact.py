"""The model that `fit` samples: the posterior of `build_model`, in a form made for speed.

It sees sufficient statistics where they exist, so its cost does not grow with the sample. Every
number in it is swappable data, so each structure is compiled once. Its coordinates are whitened at
the mode, with each location measured in units of its spread, so that small samples make no funnel.
"""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pymc as pm

from bayes_ss.graph.likelihood import KINDS, PYTENSOR, log_likelihood, log_terms
from bayes_ss.posterior.target import Target
from bayes_ss.priors.proper import NormalInverseGamma
from frequentist.model.arrays import Array
from frequentist.model.summaries.raw import Raw


def inputs(target: Target) -> dict[str, Array]:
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
            scheme = summary.scheme
            table = np.array([summary.values[0], np.nan_to_num(scheme.upper), scheme.weights])
            masks = {kind: getattr(scheme, kind) for kind in KINDS}
            data |= {f"{side}.{k}": table[:, mask] for k, mask in masks.items() if mask.any()}
        else:
            data |= {
                f"{side}.data.{n}": np.ravel(getattr(summary, n))[0] for n in _numbers(summary)
            }
    for term in target.terms:
        data |= {
            f"{term.key}.{n}": x for n, x in (vars(term.prior) | {"power": term.power}).items()
        }
    return {name: np.asarray(value, dtype=float) for name, value in data.items()}


def packed(data: Mapping[str, Array]) -> dict[str, Array]:
    """The scalars as one vector, because compile time grows with each separate input."""
    tables = {name: value for name, value in data.items() if value.ndim}
    return tables | {"scalars": np.array([value for value in data.values() if not value.ndim])}


def _numbers(summary: Any) -> list[str]:
    return [field.name for field in fields(summary) if field.name != "censored"]


def free_coordinates(target: Target, data: Mapping[str, Any], z: Any) -> tuple[dict[str, Any], Any]:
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


def compact_model(target: Target) -> pm.Model:
    structure = target.structure
    with pm.Model(model=None) as model:  # no part of any model that the caller has open
        values = inputs(target)
        data = {name: pm.Data(name, value) for name, value in packed(values).items()}
        scalars = [name for name in values if name not in data]
        data |= {name: data["scalars"][i] for i, name in enumerate(scalars)}
        free, density = free_coordinates(target, data, pm.Flat("z", shape=len(target.names)))
        unshifted = {n: x + data["origin"] if n in structure.shifts else x for n, x in free.items()}
        for term in target.terms:
            swappable = term.with_values({n: data[f"{term.key}.{n}"] for n in vars(term.prior)})
            density += replace(swappable, power=data[f"{term.key}.power"]).log_density(
                PYTENSOR, unshifted
            )
        for side, summary in target.summaries.items():
            family = structure.families[side]
            own = {n: data[f"{side}.{n}"] for n in family.known}
            own |= {n: free[structure.name(side, n)] for n in family.unknown}
            if not isinstance(summary, Raw):
                statistic = replace(
                    summary, **{n: data[f"{side}.data.{n}"] for n in _numbers(summary)}
                )
                density += log_likelihood(type(family), own, statistic)
            for kind in KINDS:
                if (table := data.get(f"{side}.{kind}")) is not None:
                    density += (
                        table[2] * log_terms(type(family), own, kind, table[0], table[1])
                    ).sum()
        pm.Potential("density", density)
    return model
