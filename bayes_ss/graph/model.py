"""The problem as an ordinary PyMC model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from bayes_ss.graph.likelihood import KINDS, PYTENSOR, log_terms
from bayes_ss.graph.node import native_log_odds
from bayes_ss.graph.ops import LogOdds, apply
from bayes_ss.posterior.fitting import _compiles
from bayes_ss.posterior.target import Target, proper_target
from bayes_ss.priors import proper
from bayes_ss.priors.base import log_stretch
from bayes_ss.priors.term import Term
from frequentist.errors import NotApplicableError
from frequentist.likelihood.differences import norm
from frequentist.model.families.base import POSITIVE, PROBABILITY, REAL, Domain
from frequentist.model.problem import Model, samples_of, structure_of
from frequentist.model.sample import Sample, units

_MAPS = {
    REAL.wording: (pt.as_tensor, pt.as_tensor),
    POSITIVE.wording: (pt.log, pt.exp),
    PROBABILITY.wording: (lambda p: pt.log(p) - pt.log1p(-p), pt.sigmoid),
}


def to_free(domain: Domain, value: Any) -> Any:
    return _MAPS[domain.wording][0](value)


def from_free(domain: Domain, free: Any) -> Any:
    return _MAPS[domain.wording][1](free)


def build_model(problem: Model, prior: Any = "jeffreys") -> pm.Model:
    """A `pm.Model` with the Deterministics "R" and "failure_probability".

    Priors are random variables and the samples are observed ones, named by their side, so the
    log-prior and log-likelihood groups hold every term, censored ones too.
    """
    target, structure = proper_target(problem, prior), structure_of(problem)
    if not _compiles(target):
        raise NotApplicableError("build_model takes plain samples of built-in families. Use fit.")
    with pm.Model() as model:
        free: dict[str, Any] = {}
        for term in target.terms:
            free |= _add_prior(term, target)
        for side in structure.sampled:
            family = structure.families[side]
            own = {name: free[structure.name(side, name)] for name in family.unknown}
            for name, value in own.items():
                if model.name_for(f"{side}_{name}") not in model.named_vars:
                    pm.Deterministic(f"{side}_{name}", from_free(family.domains[name], value))
            _add_observations(side, samples_of(problem)[side], own)
        if (odds := native_log_odds(structure, free)) is None:
            odds = apply(LogOdds(structure), [free[name] for name in structure.domains])
        pm.Deterministic("R", pt.sigmoid(odds))
        pm.Deterministic("failure_probability", pt.sigmoid(-odds))
    return model


class _Standardised(Transform):
    """The free coordinate, centred and scaled, so that PyMC's start suits data in any units."""

    name, ndim_supp = "standardised", 0

    def __init__(self, domain: Domain, centre: float, scale: float) -> None:
        self.domain, self.centre, self.scale = domain, centre, scale

    def forward(self, value: Any, *inputs: Any) -> Any:
        return (to_free(self.domain, value) - self.centre) / self.scale

    def backward(self, value: Any, *inputs: Any) -> Any:
        return from_free(self.domain, self.centre + self.scale * value)

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        free = self.centre + self.scale * value
        return np.log(self.scale) + log_stretch(PYTENSOR, self.domain, free)


def _add_prior(term: Term, target: Target) -> dict[str, Any]:
    """The free coordinates of the unknowns that the term covers."""
    prior, name = term.prior, term.names[0]
    if isinstance(prior, proper.NormalInverseGamma):
        variance = pm.InverseGamma(f"{term.key}_variance", prior.shape, prior.scale)
        mu = pm.Normal(name, prior.mu, pt.sqrt(variance / prior.n))
        return {name: mu, term.names[1]: pt.log(variance) / 2}
    if native := getattr(pm, type(prior).__name__, None):
        variable = native(term.key, *map(np.asarray, vars(prior).values()))
        return {name: to_free(target.structure.domains[name], variable) / term.power}
    free: dict[str, Any] = {}
    for name in term.names:
        free[name] = _add_custom(name, term, target, dict(free))
    return free


def _add_custom(name: str, term: Term, target: Target, earlier: Mapping[str, Any]) -> Any:
    """Of a joint prior's unknowns the last carries the density, and the earlier ones are flat."""
    prior, domain = term.prior, target.structure.domains[name]
    with np.errstate(all="ignore"):
        mode, basis = target.mode
        centre = float(target.unshifted(target.free(mode))[name][0])
    scale = float(norm(basis[0, target.names.index(name)]))

    def logp(value: Any, *others: Any) -> Any:
        free = dict(zip([*earlier, name], [*others, to_free(domain, value)], strict=True))
        density = term.log_density(PYTENSOR, free) if name == term.names[-1] else 0.0
        return density - log_stretch(PYTENSOR, domain, free[name])

    def draw(*_: Any, rng: np.random.Generator, size: Any = None) -> Any:
        if not prior.proper:
            raise NotImplementedError(f"{name} has a Jeffreys prior, which has no draws.")
        return domain.from_free(prior._draw(rng, int(np.prod(size or 1)))[0]).reshape(size or ())

    variable = pm.CustomDist(
        name,
        *earlier.values(),
        logp=logp,
        random=draw,
        support_point=lambda rv, size, *_: pt.full_like(rv, domain.from_free(centre)),
        default_transform=_Standardised(domain, centre, scale),
        class_name=type(prior).__name__,
    )
    return to_free(domain, variable)


def _add_observations(side: str, sample: Sample, own: Mapping[str, Any]) -> None:
    family, (values, scheme) = sample.family, units(sample)
    # Only bare values can be swapped: censoring and counts belong to the rows they came with.
    swappable = scheme.exact.all() and np.all(scheme.weights == 1)

    def logp(value: Any, *unknowns: Any) -> Any:
        known = {name: pt.as_tensor(np.float64(x)) for name, x in family.known_free.items()}
        free = known | dict(zip(family.unknown, unknowns, strict=True))
        if swappable:
            possible = value >= family.lowest if family.takes_lowest else value > family.lowest
            possible &= pt.eq(value, pt.floor(value) if family.discrete else value)
            return pt.where(possible, log_terms(type(family), free, "exact", value, value), -np.inf)
        if scheme.exact.all():
            return scheme.weights * log_terms(type(family), free, "exact", value, value)
        terms = pt.zeros_like(value)
        for kind in KINDS:
            if (rows := np.flatnonzero(getattr(scheme, kind))).size:
                upper = np.nan_to_num(scheme.upper[rows])
                terms = terms[rows].set(log_terms(type(family), free, kind, value[rows], upper))
        return scheme.weights * terms

    def draw(*unknowns: Any, rng: np.random.Generator, size: Any) -> Any:
        with np.errstate(all="ignore"):
            return family.law(dict(zip(family.unknown, unknowns, strict=True))).sample(rng, size)

    pm.modelcontext(None).add_coord(f"{side}_unit", np.arange(len(values)))
    pm.CustomDist(
        side,
        *own.values(),
        logp=logp,
        random=draw,
        observed=pm.Data(f"{side}_values", values, dims=f"{side}_unit") if swappable else values,
        dims=f"{side}_unit",
        class_name=type(family).__name__,
    )
