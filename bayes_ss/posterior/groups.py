"""The groups of the DataTree, with the names that `build_model` gives its variables."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr
from scipy.special import expit

from bayes_ss.priors import proper
from bayes_ss.priors.base import NUMPY, log_stretch
from bayes_ss.priors.pass_fail import PassFailTerm
from bayes_ss.priors.term import Term
from frequentist.errors import InputError
from frequentist.model.arrays import Array
from frequentist.model.families.base import Family
from frequentist.model.problem import Model, samples_of, structure_of
from frequentist.model.sample import units
from frequentist.model.structure import Structure

type Free = Mapping[str, Array]

_MOST_CELLS = 250_000_000  # 2 GB


def by_draw(variables: Mapping[str, Array]) -> xr.Dataset:
    """From arrays of shape (chains, draws), or with a last axis over one side's units."""
    coords: dict[str, Array] = {}
    dims = {}
    for name, values in variables.items():
        dims[name] = ("chain", "draw", f"{name}_unit")[: values.ndim]
        coords |= {dim: np.arange(size) for dim, size in zip(dims[name], values.shape, strict=True)}
    return xr.Dataset({name: (dims[name], values) for name, values in variables.items()}, coords)


def posterior(structure: Structure, terms: tuple[Term, ...], free: Free, odds: Array) -> xr.Dataset:
    variables = structure.natural(free)
    for term in terms:
        for key, (_, coordinate) in _stated(term, free):
            variables.setdefault(key, np.exp(coordinate))
    return by_draw(
        {"R": expit(odds), "failure_probability": expit(-odds), **variables, "R_log_odds": odds}
    )


def _stated(term: Term, free: Free) -> Iterator[tuple[str, tuple[proper.Prior, Array]]]:
    """The quantities that have a prior of their own, each with it and its free coordinate."""
    prior, first = term.prior, free[term.names[0]]
    if isinstance(prior, proper.NormalInverseGamma):
        log_sigma = free[term.names[1]]
        yield f"{term.key}_variance", (proper.InverseGamma(prior.shape, prior.scale), 2 * log_sigma)
        sigma = np.exp(log_sigma) / np.sqrt(prior.n)
        yield term.names[0], (proper.Normal._unchecked(mu=prior.mu, sigma=sigma), first)
    elif not isinstance(term, PassFailTerm):
        yield term.key, (prior, term.power * first)


def log_prior(structure: Structure, terms: tuple[Term, ...], free: Free) -> xr.Dataset:
    densities: dict[str, Array] = {}
    for term in terms:
        if isinstance(term, PassFailTerm):  # the last unknown carries the joint density
            densities |= {n: -log_stretch(NUMPY, structure.domains[n], free[n]) for n in term.names}
            densities[term.names[-1]] += term.log_density(NUMPY, free)
        for key, (prior, coordinate) in _stated(term, free):
            domain = structure.domains.get(key) or prior.domain
            stretch = log_stretch(NUMPY, domain, coordinate)
            densities[key] = prior._log_density(NUMPY, coordinate) - stretch
    return by_draw(densities)


def observations(model: Model) -> dict[str, xr.Dataset]:
    """`observed_data`, and in `constant_data` how each value was observed."""
    observed, constant, coords = {}, {}, {}
    for side in structure_of(model).sampled:
        (values, scheme), dim = units(samples_of(model)[side]), f"{side}_unit"
        observed[side] = dim, _typed(structure_of(model).families[side], values)
        coords[dim] = np.arange(len(values))
        # ArviZ's survival curves read this status, and warn where there is none. They know
        # neither other kinds of censoring nor repeat counts.
        if np.all((scheme.exact | scheme.right) & (scheme.weights == 1)):
            constant[side] = dim, scheme.exact.astype(int)
        for name, column, needed in (
            ("right_censored", scheme.right, scheme.right),
            ("left_censored", scheme.left, scheme.left),
            ("interval_upper", scheme.upper, scheme.between),
            ("counts", scheme.weights, scheme.weights != 1),
        ):
            if needed.any():
                constant[f"{side}_{name}"] = (dim, column)
    groups = {"observed_data": xr.Dataset(observed, coords)}
    return groups | {"constant_data": xr.Dataset(constant, coords)}


def _typed(family: Family, values: Array) -> Array:
    """Counts as integers, by which ArviZ tells that they are counts."""
    return values.astype(np.int64) if family.discrete and np.all(values < 2.0**63) else values


def log_likelihood(model: Model, free: Free) -> xr.Dataset:
    structure, terms = structure_of(model), {}
    for side in structure.sampled:
        values, scheme = units(samples_of(model)[side])
        law = structure.law(side, free).column()
        check_size("log_likelihood", side, (*law.batch_shape[:-1], len(values)))
        terms[side] = scheme.log_terms(law, values) * scheme.weights
    return by_draw(terms)


def posterior_predictive(model: Model, free: Free, rng: np.random.Generator) -> xr.Dataset:
    """New samples of the same sizes, not censored."""
    structure, drawn = structure_of(model), {}
    for side in structure.sampled:
        law = structure.law(side, free).column()
        shape = (*law.batch_shape[:-1], len(units(samples_of(model)[side])[0]))
        check_size("posterior_predictive", side, shape)
        drawn[side] = _typed(structure.families[side], law.sample(rng, shape))
    return by_draw(drawn)


def check_size(group: str, side: str, shape: tuple[int, ...]) -> None:
    if (cells := np.prod(shape, dtype=float)) > _MOST_CELLS:
        raise InputError(
            f"The {group} group would hold {cells:.1e} numbers for the {side}. Lower draws."
        )
