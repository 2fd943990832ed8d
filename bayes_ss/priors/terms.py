"""From what the user gave as `prior` to one term for each unknown."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayes_ss.priors.base import Prior
from bayes_ss.priors.beliefs import MeanBelief, RangeBelief, rate_power, settle
from bayes_ss.priors.defaults import Dependent, default_terms
from bayes_ss.priors.foreign import as_prior
from bayes_ss.priors.jeffreys import GammaShapeJeffreys, Jeffreys, JointJeffreys, jeffreys
from bayes_ss.priors.pass_fail import PassFailTerm, pass_fail_term
from bayes_ss.priors.proper import Beta, NormalInverseGamma
from bayes_ss.priors.term import Term
from frequentist.distributions.families.base import POSITIVE, PROBABILITY, REAL
from frequentist.errors import InputError, unknown_name
from frequentist.likelihood.data_sets import DataSets
from frequentist.model.structure import DEPENDENCE, Structure

_SUITABLE = {REAL: "Normal", POSITIVE: "Gamma or LogNormal", PROBABILITY: "Beta"}


def resolve(data_sets: DataSets, prior: Any) -> tuple[Term, ...]:
    """The terms, in the order of the unknowns."""
    structure = data_sets.structure
    if isinstance(prior, str) and prior.lower() != "jeffreys":
        raise unknown_name("prior", prior, ["jeffreys"])
    if not isinstance(prior, str | Mapping):
        raise InputError(
            f'The prior must be "jeffreys" or a dict by parameter, such as '
            f"{{{data_sets.names[0]!r}: ...}}, not {prior!r}."
        )
    terms: dict[str, Term] = {}
    for key, given in ({} if isinstance(prior, str) else prior).items():
        if term := _chosen(structure, key, given):
            for name in term.names:
                if name in terms and terms[name].prior != term.prior:
                    raise InputError(
                        f"{name} has two priors, {terms[name].key} and {key}. Keep one."
                    )
                terms[name] = term
    for side in structure.sampled:
        if (joint := pass_fail_term(data_sets, side)) and terms.keys().isdisjoint(joint.names):
            terms |= dict.fromkeys(joint.names, joint)
        wanted = [n for n in structure.unknown(side) if structure.name(side, n) not in terms]
        terms |= {term.key: term for term in default_terms(data_sets, side, wanted)}
    if structure.paired:
        terms.setdefault(DEPENDENCE, Term(DEPENDENCE, (DEPENDENCE,), Jeffreys(), chosen=False))
    return tuple({terms[name].names: terms[name] for name in data_sets.names}.values())


def quantities(structure: Structure, side: str) -> dict[str, tuple[str, float]]:
    """What a prior can be stated on: each quantity is an unknown raised to a power."""
    family, found = (
        structure.families[side],
        {name: (name, 1.0) for name in structure.unknown(side)},
    )
    if (power := rate_power(family)) and "rate" not in found:
        found["rate"] = ("scale", power)
    if "sigma" in family.unknown and "variance" not in found:
        found["variance"] = ("sigma", 2.0)
    return found


def _chosen(structure: Structure, key: Any, given: Any) -> Term | None:
    if isinstance(given, Term):
        return given
    given = as_prior(key, given)
    if isinstance(given, NormalInverseGamma):
        return _joint(structure, key, given)
    if key == DEPENDENCE and structure.paired:
        if given is not None and not isinstance(given, Beta):
            raise InputError(
                "The correlation takes a Beta prior, which is for (1 + correlation) / 2."
            )
        return Term(key, (key,), given, 2.0) if given else None
    keys = {
        f"{side}_{quantity}": (side, quantity)
        for side in structure.families
        for quantity in quantities(structure, side)
    }
    if key not in keys:
        known = [f"{s}_{name}" for s, family in structure.families.items() for name in family.known]
        if key in known:
            raise InputError(f"{key} is known, so it takes no prior. Leave it out of the family.")
        raise unknown_name("parameter for a prior", key, keys)
    if given is None:
        return None
    side, quantity = keys[key]
    family = structure.families[side]
    if isinstance(given, JointJeffreys):
        if not isinstance(jeffreys(family, quantity), GammaShapeJeffreys):
            raise InputError(
                f'"joint-jeffreys" is for the shape of a gamma with an unknown rate, not {key}.'
            )
        name = structure.name(side, quantity)
        return Term(name, (name,), given, chosen=False)
    domain = structure.unknown(side).get(quantity, POSITIVE)
    stated = ""
    if isinstance(given, MeanBelief | RangeBelief):
        stated = f"{key} = {given!r}"
        try:
            with np.errstate(all="ignore"):
                quantity, given = settle(given, family, quantity, domain)
        except InputError as error:
            raise InputError(f"The prior for {key}: {str(error).rstrip('.')}.") from None
    if given.domain is not domain:
        raise InputError(
            f"{key} is {domain.wording}, which {given!r} does not fit. Use {_SUITABLE[domain]}."
        )
    parameter, power = quantities(structure, side)[quantity]
    name = structure.name(side, parameter)
    return Term(name.removesuffix(parameter) + quantity, (name,), given, power, stated=stated)


def _joint(structure: Structure, key: Any, prior: NormalInverseGamma) -> Term:
    for side, family in structure.families.items():
        names = (f"{side}_mu", f"{side}_sigma")
        if key in (side, names, f"{side}_mu_sigma", names[0]):
            if family.unknown != ("mu", "sigma") or structure.shared:
                raise InputError(
                    f"NormalInverseGamma needs the {side} to be normal or lognormal with its own "
                    "unknown mu and sigma. Use Normal on a mu, and InverseGamma on a variance."
                )
            return Term(side, names, prior)
    raise unknown_name("side for a NormalInverseGamma prior", key, structure.sampled)


def as_given(terms: tuple[Term, ...]) -> dict[str, Prior]:
    """The dict that resolves to the same terms."""
    return {
        term.key: term.prior
        for term in terms
        if term.chosen or isinstance(term.prior, JointJeffreys)
    }


def notes(terms: tuple[Term, ...]) -> list[str]:
    beliefs = [f"The prior {t.stated} is {t.key} ~ {t.prior!r}." for t in terms if t.stated]
    beliefs += [f"The prior for {t.key} is {t.prior!r}." for t in terms if isinstance(t, Dependent)]
    designs = [
        f"The {term.key} has only passes and failures, so its prior is Jeffreys's for that design: "
        "it depends on the levels tested."
        for term in terms
        if isinstance(term, PassFailTerm)
    ]
    return (
        beliefs
        + designs
        + [
            f"{term.key} has no usable Jeffreys prior, so it has a weak proper prior scaled to the "
            f"data: {term.prior!r}."
            for term in terms
            if term.prior.proper and not term.chosen
        ]
    )


def doubts(terms: tuple[Term, ...]) -> list[str]:
    """Where a default prior stands in for what the data cannot say."""
    return [term.doubt for term in terms if isinstance(term, PassFailTerm) and term.doubt]
