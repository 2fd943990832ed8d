"""From what the user gave as `prior` to the terms whose product is the prior."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayes_ss.priors import proper
from bayes_ss.priors.base import Prior
from bayes_ss.priors.beliefs import MeanBelief, RangeBelief, rate_power, settle
from bayes_ss.priors.defaults import default_terms
from bayes_ss.priors.earlier import Earlier, EarlierTests, by_side, earlier_term
from bayes_ss.priors.foreign import given_priors
from bayes_ss.priors.jeffreys import GammaShapeJeffreys, Jeffreys, JointJeffreys, jeffreys
from bayes_ss.priors.pass_fail import pass_fail_term
from bayes_ss.priors.quantities import Quantity, Stated, derived_names, generic
from bayes_ss.priors.term import Term
from bayes_ss.priors.wording import notes
from frequentist import Family
from frequentist.distributions import CORRELATION, POSITIVE, PROBABILITY
from frequentist.errors import InputError, unknown_name
from frequentist.likelihood import DataSets, shifted
from frequentist.model import DEPENDENCE, Model, Structure

__all__ = ["as_given", "notes", "prior_names", "resolve", "with_earlier"]

_MOST_CUT = 0.05  # of a prior, that may lie outside its parameter's range


def resolve(
    data_sets: DataSets, prior: Any, model: Model | None = None, simulated: bool = False
) -> tuple[Term, ...]:
    """The terms in the order of the unknowns, and then those of any earlier tests.

    `model` is the one that the data came from, where there is one. If they were `simulated`, it
    gives only their design.
    """
    structure, chosen, earlier = data_sets.structure, [], {}
    for key, given in given_priors(prior).items():
        if isinstance(given, EarlierTests):
            for side, tests in by_side(structure, key, given).items():
                if side in earlier:
                    raise InputError(
                        f"The {side} has earlier tests twice. Join them in one Sample."
                    )
                earlier[side] = (
                    earlier_term(data_sets, side, tests, model) if tests.weight else None
                )
        elif term := _chosen(data_sets, key, given):
            chosen.append(term)
    factors = tuple(replace(t, pooled=None) if simulated else t for t in earlier.values() if t)
    pooled = with_earlier(data_sets, factors)
    terms = _by_unknown(pooled, chosen)
    for side in structure.sampled:
        if (joint := pass_fail_term(pooled, side)) and terms.keys().isdisjoint(joint.names):
            terms |= dict.fromkeys(joint.names, joint)
        wanted = [n for n in structure.unknown(side) if structure.name(side, n) not in terms]
        terms |= {name: one for one in default_terms(pooled, side, wanted) for name in one.names}
    if structure.paired:
        terms.setdefault(DEPENDENCE, Term(DEPENDENCE, (DEPENDENCE,), Jeffreys(), chosen=False))
    return (*{terms[name].names: terms[name] for name in data_sets.names}.values(), *factors)


def with_earlier(data_sets: DataSets, terms: tuple[Term, ...]) -> DataSets:
    """The data with any earlier tests pooled in, for starts and for priors that depend on data."""
    pooled = {t.side: t.pooled for t in terms if isinstance(t, Earlier) and t.pooled}
    return DataSets(data_sets.structure, data_sets.summaries | pooled, data_sets.origin)


def _powers(structure: Structure, side: str) -> dict[str, tuple[str, float]]:
    """The quantities that are one unknown raised to a power."""
    family = structure.families[side]
    found = {name: (name, 1.0) for name in structure.unknown(side)}
    if (power := rate_power(family)) and "rate" not in found:
        found["rate"] = ("scale", power)
    if "sigma" in family.unknown and "variance" not in found:
        found["variance"] = ("sigma", 2.0)
    return found


def prior_names(structure: Structure, side: str) -> list[str]:
    """Everything about a side that can be given a prior, without the side's name."""
    return list(
        dict.fromkeys([*_powers(structure, side), *derived_names(structure.families[side])])
    )


def _chosen(data_sets: DataSets, key: Any, given: Any) -> Term | None:
    structure = data_sets.structure
    if isinstance(given, Term):
        return given
    if isinstance(given, proper.NormalInverseGamma):
        return _joint(structure, key, given)
    sides = {f"{s}_{name}": s for s in structure.families for name in prior_names(structure, s)}
    side = sides.get(key) or sides.get(generic(str(key)))
    if not side and not (key == DEPENDENCE and structure.paired):
        known = [f"{s}_{name}" for s, family in structure.families.items() for name in family.known]
        if key in known:
            raise InputError(f"{key} is known, so it takes no prior. Leave it out of the family.")
        raise unknown_name("parameter for a prior", key, sides)
    if given is None:
        return None
    try:
        with np.errstate(all="ignore"):
            term = _on_side(data_sets, side, key, given) if side else _on_correlation(given)
            if isinstance(term, Stated) and (outside := term.outside) > _MOST_CUT:
                raise InputError(
                    f"it is {term.quantity.domain.wording}, and {outside:.0%} of {term.prior!r} "
                    "lies outside that range. Use from_range, or truncate the distribution"
                )
    except InputError as error:
        raise InputError(f"The prior for {key}: {str(error).rstrip('.')}.") from None
    return term


def _on_correlation(given: Any) -> Term:
    if isinstance(given, proper.Beta):  # it is for (1 + correlation) / 2
        return Term(DEPENDENCE, (DEPENDENCE,), given, 2.0)
    if not isinstance(given, Prior) or not given.proper:
        raise InputError("it takes a distribution. A Beta prior is for (1 + correlation) / 2")
    quantity = Quantity(DEPENDENCE, None, {DEPENDENCE: DEPENDENCE}, CORRELATION)
    return Stated(DEPENDENCE, (DEPENDENCE,), given, quantity=quantity)


def _on_side(data_sets: DataSets, side: str, key: str, given: Any) -> Term:
    structure, name = data_sets.structure, key.removeprefix(f"{side}_")
    family = shifted(structure.families[side], -data_sets.origin)
    if isinstance(given, JointJeffreys):
        if not isinstance(jeffreys(family, name), GammaShapeJeffreys):
            raise InputError('"joint-jeffreys" is for the shape of a gamma with an unknown rate')
        return Term(structure.name(side, name), (structure.name(side, name),), given, chosen=False)
    powers, stated = _powers(structure, side), f"{key} = {given!r}"
    unknowns = {short: structure.name(side, short) for short in family.unknown}
    first = name, given
    name, given = _as_parameter(family, name, given) if name not in powers else first
    if name in powers:
        domain = structure.unknown(side).get(name, POSITIVE)
    else:
        domain = Quantity.derived(name, family, unknowns).domain
    if isinstance(given, MeanBelief | RangeBelief):
        name, given = settle(given, family, name, domain)
    stated = "" if (name, given) == first else stated
    if name not in powers:
        quantity = Quantity.derived(name, family, unknowns)
        return Stated(key, (), given, stated=stated, quantity=quantity)
    if domain is PROBABILITY and _is_standard_uniform(given):
        given = proper.Beta(1, 1)
    parameter, power = powers[name]
    full = structure.name(side, parameter)
    key = full.removesuffix(parameter) + name
    if given.domain is domain and type(given).__module__ == proper.__name__:
        return Term(key, (full,), given, power, stated=stated)
    quantity = Quantity(parameter, family, {parameter: full}, domain, power)
    return Stated(key, (full,), given, stated=stated, quantity=quantity)


def _is_standard_uniform(given: Prior) -> bool:
    return given._support == (0, 1) and not np.any(given._logp(np.linspace(0.01, 0.99, 9)))


def _as_parameter(family: Family, name: str, given: Any) -> tuple[str, Any]:
    """The same prior on one of the family's own parameters, so that it can stay conjugate."""
    match family.name, name, given:
        case "normal", "mean" | "median", _ if "mu" in family.unknown:
            return "mu", given
        case "poisson", "mean", _:
            return "rate", given
        case "lognormal", "median", proper.LogNormal(mu, sigma) if "mu" in family.unknown:
            return "mu", proper.Normal(mu, sigma)
        case "lognormal", "median", RangeBelief(low, high, p) if low > 0 and "mu" in family.unknown:
            return "mu", RangeBelief(np.log(low), np.log(high), p)
        case "exponential", "mean", proper.InverseGamma(shape, scale):
            return "rate", proper.Gamma(shape, scale)
        case "exponential", "mean", RangeBelief(low, high, p) if low > 0:
            return "rate", RangeBelief(1 / high, 1 / low, p)
    return name, given


def _by_unknown(data_sets: DataSets, chosen: list[Term]) -> dict[str, Term]:
    """Gives each mean, median or quantile its side's location, and each CV its spread."""
    terms: dict[str, Term] = {}
    for term in sorted(chosen, key=lambda term: (not term.names, not term.key.endswith("_cv"))):
        if isinstance(term, Stated) and not term.names:
            term = _placed(data_sets, term, terms)
        for name in term.names:
            if (other := terms.setdefault(name, term)) is not term and (
                other.prior != term.prior or other.key != term.key
            ):
                first, second = (
                    (one.stated or one.key).partition(" = ")[0] for one in (other, term)
                )
                raise InputError(
                    f"{name} has two priors: {first} and {second} both fix it. Keep one. A side "
                    "takes one prior for where its values lie, and one for their scatter."
                )
    return terms


@np.errstate(all="ignore")
def _placed(data_sets: DataSets, term: Stated, terms: dict[str, Term]) -> Stated:
    quantity = term.quantity
    family, unknowns = quantity.family, quantity.unknowns
    assert family is not None
    shorts = [family.location, family.effect_parameter]
    if quantity.name == "cv":
        shorts = [family.spread_parameter or family.unknown[0]]
    elif len(family.unknown) == 1 and not family.location:
        shorts = list(family.unknown)
    names = [unknowns[short] for short in shorts if short in unknowns]
    if names:
        name = next((name for name in names if name not in terms), names[0])
        start = {n: np.nan_to_num(x, posinf=1, neginf=1) for n, x in data_sets.start().items()}
        try:
            slope = quantity.slope(data_sets.unshifted(start), name)
        except InputError as error:
            raise InputError(f"The prior for {term.key}: {error}.") from None
    if not names or (quantity.name == "cv" and np.all(np.abs(slope) < 1e-300)):
        raise InputError(
            f"{term.key} takes no prior under {family!r}, which leaves no unknown for it to fix."
        )
    cv = terms.get(unknowns.get(family.spread_parameter, ""))
    beside = cv if isinstance(cv, Stated) and cv.quantity.name == "cv" else None
    return replace(term, names=(name,), beside=beside)


def _joint(structure: Structure, key: Any, prior: proper.NormalInverseGamma) -> Term:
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
