"""The groups of the DataTree, with the names that `build_model` gives its variables."""

from collections.abc import Iterator, Mapping
from itertools import permutations
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import expit

from bayes_ss.priors import proper
from bayes_ss.priors.base import NUMPY, log_stretch
from bayes_ss.priors.term import Term
from frequentist.data.pairs import partners
from frequentist.data.sample import Sample, observations_of, summarise, units
from frequentist.distributions.families.base import Family
from frequentist.errors import InputError, NotApplicableError
from frequentist.model.copula import log_dependence
from frequentist.model.problem import Model, samples_of, structure_of
from frequentist.model.structure import DEPENDENCE, Structure
from frequentist.numerics.arrays import Array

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


@np.errstate(all="ignore")
def to_free(structure: Structure, values: Mapping[str, Array]) -> dict[str, Array]:
    """Draws in free coordinates. A p that rounds to 1 would have an infinite logit."""
    return {
        name: np.nan_to_num(domain.to_free(values[name]), posinf=37.0, neginf=-745.0)
        for name, domain in structure.domains.items()
    }


def _stated(term: Term, free: Free) -> Iterator[tuple[str, tuple[proper.Prior, Array]]]:
    """The quantities that have a prior of their own, each with it and its free coordinate."""
    prior, first = term.prior, free[term.names[0]]
    if isinstance(prior, proper.NormalInverseGamma):
        log_sigma = free[term.names[1]]
        yield f"{term.key}_variance", (proper.InverseGamma(prior.shape, prior.scale), 2 * log_sigma)
        sigma = np.exp(log_sigma) / np.sqrt(prior.n)
        yield term.names[0], (proper.Normal._unchecked(mu=prior.mu, sigma=sigma), first)
    elif type(term) is Term:
        yield term.key, (prior, term.power * first)


def log_prior(structure: Structure, terms: tuple[Term, ...], free: Free) -> xr.Dataset:
    densities: dict[str, Array] = {}
    for term in terms:
        if type(term) is not Term:  # the last unknown carries the joint density
            densities |= {n: -log_stretch(NUMPY, structure.domains[n], free[n]) for n in term.names}
            densities[term.names[-1]] += term.log_density(NUMPY, free)
        for key, (prior, coordinate) in _stated(term, free):
            domain = structure.domains.get(key) or prior.domain
            stretch = log_stretch(NUMPY, domain, coordinate)
            if key == DEPENDENCE:  # its prior is stated on a multiple of its free coordinate
                stretch = log_stretch(NUMPY, domain, free[key]) - np.log(term.power)
            densities[key] = prior._log_density(NUMPY, coordinate) - stretch
    return by_draw(densities)


def observations(model: Model) -> dict[str, xr.Dataset]:
    """`observed_data`, and in `constant_data` how each value was observed."""
    observed, constant, coords = {}, {}, {}
    for side in structure_of(model).sampled:
        if samples_of(model)[side]._summary:
            continue
        (values, observations), dim = units(samples_of(model)[side]), f"{side}_unit"
        observed[side] = dim, _typed(structure_of(model).families[side], values)
        coords[dim] = np.arange(len(values))
        # ArviZ's survival curves read this status, and warn where there is none. They know
        # neither other kinds of censoring nor repeat counts.
        if np.all((observations.exact | observations.right) & (observations.weights == 1)):
            constant[side] = dim, observations.exact.astype(int)
        for name, column, needed in (
            ("right_censored", observations.right, observations.right),
            ("left_censored", observations.left, observations.left),
            ("interval_upper", observations.upper, observations.between),
            ("counts", observations.weights, observations.weights != 1),
        ):
            if needed.any():
                constant[f"{side}_{name}"] = (dim, column)
        if observations.batch is not None:
            constant[f"{side}_batch_label"] = (
                dim,
                np.unique(samples_of(model)[side].batch)[observations.batch],
            )
    groups = {"observed_data": xr.Dataset(observed, coords)}
    return groups | {"constant_data": xr.Dataset(constant, coords)}


def _typed(family: Family, values: Array) -> Array:
    """Counts as integers, by which ArviZ tells that they are counts."""
    return values.astype(np.int64) if family.discrete and np.all(values < 2.0**63) else values


def effects(model: Model, drawn: Mapping[str, Array]) -> dict[str, xr.DataArray]:
    return {
        f"{side}_batch_effect": xr.DataArray(
            values,
            dims=("chain", "draw", f"{side}_batch"),
            coords={f"{side}_batch": np.unique(samples_of(model)[side].batch)},
        )
        for side, values in drawn.items()
    }


def _require_values(model: Model, group: str) -> None:
    for side, sample in samples_of(model).items():
        if sample._summary:
            raise NotApplicableError(f"No {group}: the {side} is known only by its mean and sd.")


def log_likelihood(
    model: Model, free: Free, effects: Mapping[str, Array] | None = None
) -> xr.Dataset:
    """Given each batch's effect. Pairs have one variable, "pair", as they are left out together."""
    _require_values(model, "log_likelihood")
    structure, samples = structure_of(model), samples_of(model)
    terms, laws = {}, {}
    for side in structure.sampled:
        sample = samples[side]
        values, observations = (
            (sample.values, observations_of(sample)) if structure.paired else units(sample)
        )
        law = structure.law(side, free).column()
        check_size("log_likelihood", side, (*law.batch_shape[:-1], len(values)))
        effect = effects[side][..., observations.batch] if effects and side in effects else None
        terms[side] = observations.log_terms(law, values, effect) * observations.weights
        laws[side] = observations.unscreened(law, effect)
    if not structure.paired:
        return by_draw(terms)
    stress, strength = samples["stress"], samples["strength"]
    data: Any = (
        summarise(stress, partner=partners(stress, strength)),
        summarise(strength, partner=partners(strength, stress)),
    )
    joined = log_dependence(
        data[0], laws["stress"], data[1], laws["strength"], free[DEPENDENCE][..., None]
    )
    partner = data[1].observations.partner
    first = terms["stress"] + joined * data[0].observations.weights
    first[..., partner[partner >= 0]] += terms["strength"][..., partner >= 0]
    return by_draw({"pair": np.concatenate([first, terms["strength"][..., partner < 0]], axis=-1)})


def posterior_predictive(model: Model, free: Free, rng: np.random.Generator) -> xr.Dataset:
    """New samples like the observed ones, from new batches, screened alike but not censored."""
    _require_values(model, "posterior_predictive")
    structure, samples, drawn, scores = structure_of(model), samples_of(model), {}, None
    if structure.paired and any(sample.truncated for sample in samples.values()):
        raise NotApplicableError("No posterior_predictive for pairs that were screened.")
    for side in structure.sampled:
        law: Any = structure.law(side, free).column()
        observations, effect = units(samples[side])[1], None
        shape = (*law.batch_shape[:-1], len(observations.weights))
        check_size("posterior_predictive", side, shape)
        if observations.batch is not None:
            effect = law.batch_sd * rng.standard_normal((*shape[:-1], observations.batch.max() + 1))
            effect = effect[..., observations.batch]
        law = observations.seen(law, effect)
        if not structure.paired:
            drawn[side] = _typed(structure.families[side], law.sample(rng, shape))
            continue
        z = rng.standard_normal(shape)
        if scores is not None:
            own, other = (_unit_pairs(samples[a], samples[b]) for a, b in permutations(samples))
            angle = free[DEPENDENCE][..., None]
            z[..., other] = np.tanh(angle) * scores[..., own] + z[..., other] / np.cosh(angle)
        drawn[side], scores = law.quantile(z), z
    return by_draw(drawn)


def _unit_pairs(sample: Sample, other: Sample) -> Array:
    """For each of the sample's `units`, whether it has the other side too."""
    paired, counts = partners(sample, other) >= 0, observations_of(sample).weights.astype(int)
    return paired if len(units(sample)[0]) == len(paired) else np.repeat(paired, counts)


def check_size(group: str, side: str, shape: tuple[int, ...]) -> None:
    if (cells := np.prod(shape, dtype=float)) > _MOST_CELLS:
        raise InputError(
            f"The {group} group would hold {cells:.1e} numbers for the {side}. Lower draws."
        )
