"""The groups of the DataTree, with the names that `build_model` gives its variables."""

from collections.abc import Mapping
from itertools import permutations
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import expit

from bayes_ss.priors.term import Term
from bayes_ss.pymc_model.recording import FIELD, as_recorded, field_terms
from bayes_ss.pymc_model.variables import variables
from frequentist import Family, Sample
from frequentist.data import observations_of, partners, summarise, units
from frequentist.errors import InputError, NotApplicableError
from frequentist.model import DEPENDENCE, Model, Structure, log_dependence, samples_of, structure_of
from frequentist.numerics import Array

type Free = Mapping[str, Array]

_MOST_CELLS = 250_000_000  # 2 GB


def by_draw(drawn: Mapping[str, Array]) -> xr.Dataset:
    """From arrays of shape (chains, draws), or with a last axis over one side's units."""
    coords: dict[str, Array] = {}
    dims = {}
    for name, values in drawn.items():
        dims[name] = ("chain", "draw", f"{name}_unit")[: values.ndim]
        coords |= {dim: np.arange(size) for dim, size in zip(dims[name], values.shape, strict=True)}
    return xr.Dataset({name: (dims[name], values) for name, values in drawn.items()}, coords)


def posterior(structure: Structure, terms: tuple[Term, ...], free: Free, odds: Array) -> xr.Dataset:
    """R, the parameters, and the quantities on which priors were stated."""
    found = structure.natural(free)
    for term in terms:
        found |= {name: x[..., 0] for name, x in term.quantities(_as_one_data_set(free)).items()}
    return by_draw(
        {"R": expit(odds), "failure_probability": expit(-odds), **found, "R_log_odds": odds}
    )


def _as_one_data_set(free: Free) -> Free:
    return {name: values[..., None] for name, values in free.items()}


@np.errstate(all="ignore")
def to_free(structure: Structure, values: Mapping[str, Array]) -> dict[str, Array]:
    """Draws in free coordinates. A p that rounds to 1 would have an infinite logit."""
    return {
        name: np.nan_to_num(domain.to_free(values[name]), posinf=37.0, neginf=-745.0)
        for name, domain in structure.domains.items()
    }


def log_prior(structure: Structure, terms: tuple[Term, ...], free: Free) -> xr.Dataset:
    """The log prior density of each of the model's variables. Their sum is the whole log prior."""
    free = _as_one_data_set(free)
    found = {one.label: one.logp(free) for one in variables(structure, terms).values()}
    found |= {term.key: term.logp(free) for term in terms if not term.names}
    return by_draw({name: values[..., 0] for name, values in found.items()})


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
    if record := structure_of(model).field:
        observed[FIELD], coords[f"{FIELD}_unit"] = (
            (f"{FIELD}_unit", [record.failures]),
            np.arange(1),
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


def log_likelihood(
    model: Model, free: Free, effects: Mapping[str, Array] | None = None
) -> xr.Dataset:
    """Given each batch's effect. Pairs have one variable, "pair", as they are left out together."""
    structure, samples = structure_of(model), samples_of(model)
    terms, laws = {}, {}
    for side in structure.sampled:
        sample = samples[side]
        values, observations = (
            (sample.values, observations_of(sample)) if structure.paired else units(sample)
        )
        law = structure.law(side, free).column()
        effect = effects[side][..., observations.batch] if effects and side in effects else None
        terms[side] = observations.log_terms(law, values, effect) * observations.weights
        laws[side] = observations.unscreened(law, effect)
    field = {}
    if structure.field:
        field[FIELD] = field_terms(structure.field, structure.log_odds(free))[..., None]
    if not structure.paired:
        return by_draw(terms | field)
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
    pairs = np.concatenate([first, terms["strength"][..., partner < 0]], axis=-1)
    return by_draw({"pair": pairs} | field)


def predictive(
    model: Model, free: Free, effects: Mapping[str, Array], rng: np.random.Generator
) -> xr.Dataset:
    """The real values of new units in the same batches and conditions, screened alike."""
    structure, samples, drawn, scores = structure_of(model), samples_of(model), {}, None
    for side in structure.sampled:
        law, rows = structure.law(side, free).column(), units(samples[side])[1]
        shape = (*law.batch_shape[:-1], len(rows.weights))
        law = rows.seen(law, effects[side][..., rows.batch] if side in effects else None)
        if not structure.paired:
            drawn[side] = _typed(structure.families[side], law.sample(rng, shape))
            continue
        z = rng.standard_normal(shape)
        if scores is not None:
            own, other = (_unit_pairs(samples[a], samples[b]) for a, b in permutations(samples))
            angle = free[DEPENDENCE][..., None]
            z[..., other] = np.tanh(angle) * scores[..., own] + z[..., other] / np.cosh(angle)
        drawn[side], scores = law.quantile(z), z
    if structure.field:
        chance = expit(-structure.log_odds(free))
        drawn[FIELD] = rng.binomial(structure.field.units, chance)[..., None]
    return by_draw(drawn)


def recorded(model: Model, real: xr.Dataset) -> xr.Dataset:
    """Predictive draws censored as the observed values were, so that the two can be compared."""
    found = {str(name): drawn.values for name, drawn in real.items()}
    for side in structure_of(model).sampled:
        censored = as_recorded(found[side], *units(samples_of(model)[side]))
        found[side] = censored.astype(found[side].dtype)
    return by_draw(found)


def _unit_pairs(sample: Sample, other: Sample) -> Array:
    """For each of the sample's `units`, whether it has the other side too."""
    paired, counts = partners(sample, other) >= 0, observations_of(sample).weights.astype(int)
    return paired if len(units(sample)[0]) == len(paired) else np.repeat(paired, counts)


def check_sizes(model: Model, shape: tuple[int, int], wanted: list[str]) -> None:
    """Refuses, before any sampling, a group that cannot be made or would not fit in memory."""
    structure, samples = structure_of(model), samples_of(model)
    by_unit = [group for group in wanted if group != "log_prior"]
    for side, sample in samples.items():
        lengths = dict.fromkeys(by_unit, len(units(sample)[0]) if by_unit else 0)
        if sample.batch is not None:
            lengths["posterior"] = len(np.unique(sample.batch))
        for group, length in lengths.items():
            if sample._summary:
                raise NotApplicableError(
                    f"No {group}: the {side} is known only by its mean and sd."
                )
            if group.endswith("predictive") and structure.paired and sample.truncated:
                raise NotApplicableError(f"No {group} for pairs that were screened.")
            if (cells := shape[0] * shape[1] * length) > _MOST_CELLS:
                raise InputError(
                    f"The {group} group would hold {cells:.1e} numbers for the {side}. Lower draws."
                )
