"""The PyMC model that `fit` samples: the posterior of `build_model`, in a form made for speed."""

from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor
from pytensor.graph.replace import graph_replace

from bayes_ss.priors.base import NUMPY
from bayes_ss.priors.log_posterior import LogPosterior
from bayes_ss.pymc_model.compact import free_coordinates, inputs, numbers_of, packed, unpacked
from bayes_ss.pymc_model.tracing import Traced, tensor
from frequentist.data.observations import TERMS
from frequentist.data.raw import Raw


@np.errstate(all="ignore")
def compact_model(target: LogPosterior) -> pm.Model:
    structure, values = target.structure, inputs(target)
    with pm.Model(model=None) as model:  # no part of any model that the caller has open
        data: dict[str, Any] = {
            name: list(map(Traced, value)) if isinstance(value, list) else Traced(value)
            for name, value in unpacked(pm.Data("numbers", packed(values)), values).items()
        }
        z = Traced(pm.Flat("z", shape=len(target.names)))
        free, density = free_coordinates(target, data, z)
        unshifted = {n: x + data["origin"] if n in structure.shifts else x for n, x in free.items()}
        for term in target.terms:
            swappable = term.with_values({n: data[f"{term.key}.{n}"] for n in vars(term.prior)})
            swappable = replace(swappable, power=data[f"{term.key}.power"])
            density += swappable.log_density(NUMPY, unshifted)
        for side, summary in target.summaries.items():
            family = structure.families[side]
            own = {n: data[f"{side}.{n}"] for n in family.known}
            own |= {n: free[structure.name(side, n)] for n in family.unknown}
            law = type(family)().law(own)
            if not isinstance(summary, Raw):
                numbers = {n: data[f"{side}.data.{n}"] for n in numbers_of(summary)}
                density += replace(summary, **numbers).log_likelihood(law)
            for kind, log_term in TERMS.items():
                if table := data.get(f"{side}.{kind}"):
                    density += (table[2] * log_term(law, table[0], table[1])).sum(0)
        pm.Potential("density", tensor(density))
    return model


def density_function(target: LogPosterior) -> Any:
    """From z and the packed numbers to the log density and its gradient."""
    model = compact_model(target)
    (z,), numbers = model.value_vars, model["numbers"].type("numbers")
    density = graph_replace(model.logp(), {model["numbers"]: numbers})
    return pm.compile([z, numbers], [density, pytensor.grad(density, z)], mode="NUMBA")
