"""Bayes estimates of R without sampling. The mean is the engine on the predictive laws."""

from functools import partial
from typing import Any

import numpy as np
from scipy.special import expit

from bayes_ss.posterior.blocks import Block, blocks
from bayes_ss.posterior.conjugate import BetaChance, PoissonRate
from bayes_ss.posterior.geometric_poisson import hypergeometric_odds
from bayes_ss.posterior.losses import estimate_odds, parse_loss
from bayes_ss.priors.log_posterior import LogPosterior, proper_log_posterior
from bayes_ss.priors.sharing import checked_priors, prior_for
from bayes_ss.priors.terms import notes
from frequentist import Estimate
from frequentist.choice import announcements, combinations, has_choice, naming
from frequentist.distributions import LogGamma, served
from frequentist.doubts import collected, warn
from frequentist.engine import roughly
from frequentist.errors import AccuracyWarning, NotApplicableError
from frequentist.likelihood import effective_size, importance_sample
from frequentist.model import Model, OneComponent
from frequentist.numerics import Array, log_sum, softplus
from frequentist.results import point

_POINTS = 2**15
_LEAST_WORTH = 100  # of the points that make up an estimate under an asymmetric loss


@np.errstate(all="ignore")
def bayes_estimate(problem: Model, prior: Any = "jeffreys", *, loss: str = "squared") -> Estimate:
    """The Bayes estimate of R, without sampling. By default that is the posterior mean.

    The mean is R for the sides' posterior predictive distributions. It serves every conjugate
    pair, and by quadrature most pairs with an unknown shape. Where it cannot, it raises
    `NotApplicableError`; `fit` then gives the mean. Another loss is averaged over weighted points
    on a fixed net, which serves any model to about three digits. `se` is None.

    Args:
        problem: A `Problem`.
        prior: As in `fit`.
        loss: "squared"; "linex(a)", for `-log E[exp(-a R)] / a`; or "entropy(q)", the general
            entropy loss, for `E[R^-q]^(-1/q)`. With a or q above 0, overstating R costs more.

    Returns:
        An `Estimate`, whose `method` is "closed form" or "quadrature"; or else names the loss.

    >>> import bayes_ss as ss
    >>> problem = ss.example("insulating-fluid")
    >>> round(ss.bayes_estimate(problem).value, 4)
    0.8982
    >>> round(ss.bayes_estimate(problem, loss="linex(10)").value, 3)
    0.883
    """
    if (parsed := parse_loss(loss))[0] != "squared":
        return _under_loss(problem, prior, *parsed)
    if has_choice(problem):
        return _averaged(problem, checked_priors(problem, prior))
    log_posterior = proper_log_posterior(problem, prior)
    try:
        odds, method = mean_odds(log_posterior)
    except NotApplicableError as error:
        raise NotApplicableError(f"No Bayes estimate without sampling: {error}. Use fit.") from None
    return Estimate(
        **point(odds), method=method, event=problem.event, notes=tuple(notes(log_posterior.terms))
    )


def _under_loss(problem: Model, prior: Any, loss: str, constant: float) -> Estimate:
    given = checked_priors(problem, prior) if has_choice(problem) else None
    parts, found = [], []
    for one in combinations(problem, plausible=False):
        with naming(one.families):
            own = prior if given is None else prior_for(one.model, given)
            log_posterior = proper_log_posterior(one.model, own)
            free, log_weights = importance_sample(log_posterior, _POINTS)
        kept = log_weights > np.log(1e-15)
        with roughly():
            odds = log_posterior.structure.log_odds({name: x[kept] for name, x in free.items()})
        parts.append((odds, log_weights[kept] + np.log(one.weight)))
        found += notes(log_posterior.terms)
    odds, log_weights = map(np.concatenate, zip(*parts, strict=True))
    estimate, mean = (estimate_odds(odds, log_weights, x, constant) for x in (loss, "squared"))
    # The points that carry the expectation, and those that carry the rarer of R and 1 - R.
    tilt = -constant * (expit(odds) if loss == "linex" else -softplus(-odds))
    carried, rarer = (
        effective_size(log_weights + x - log_sum(log_weights + x))
        for x in (tilt, -softplus(np.sign(mean) * odds))
    )
    if not (carried > _LEAST_WORTH and np.isfinite(estimate)):
        raise NotApplicableError(
            f"No Bayes estimate under {loss}({constant:g}): the expectation rests on a few extreme "
            "points, and may be infinite. Use a constant nearer 0."
        )
    try:  # the points err alike for the mean, which is known better
        exact = bayes_estimate(problem, prior)
        estimate += np.log(exact.value) - np.log(exact.failure_probability) - mean
    except NotApplicableError:
        if rarer < _LEAST_WORTH:
            found.append(f"The {loss} estimate rests on a few extreme points, so it is rough.")
            warn(found[-1], AccuracyWarning)
    return Estimate(
        **point(float(estimate)),
        method=f"{loss}({constant:g})",
        event=problem.event,
        notes=tuple(dict.fromkeys([*found, *announcements(problem)])),
    )


def _averaged(problem: Model, prior: dict[Any, Any]) -> Estimate:
    totals, found = np.zeros(2), ["This is the average over the families, with Schwarz's weights."]
    for one in combinations(problem, plausible=False):
        if one.weight < 1e-10 * totals.min():
            break
        with naming(one.families):
            part = bayes_estimate(one.model, prior_for(one.model, prior))
        totals += one.weight * np.array([part.value, part.failure_probability])
        found += part.notes
    return Estimate(
        **point(np.log(totals[0]) - np.log(totals[1])),
        method="averaged",
        event=problem.event,
        notes=tuple(dict.fromkeys([*found, *announcements(problem)])),
    )


def mean_odds(log_posterior: LogPosterior) -> tuple[float, str]:
    """The log-odds of the posterior mean for a batch of one, and how it was found."""
    if not isinstance(log_posterior.structure.rule, OneComponent):
        raise NotApplicableError("R is not linear in the laws of a system's sides, modes or parts")
    for side, design in log_posterior.structure.designs.items():
        for step in (step for step in design.steps if step.kind != "times"):
            raise NotApplicableError(f"the {side}{step} is not linear in the law of one value")
    if (odds := _paper_form(log_posterior)) is not None:
        return odds, "closed form"
    parts = blocks(log_posterior, for_mean=True)
    grids = sum(bool(block.outer) for block in parts)
    if grids == 2 and _huge_gamma_shape(log_posterior):
        raise NotApplicableError("the quadrature is too slow for a gamma shape over 100,000")
    # Two grids over sums of counts are slow, so they settle for six digits in place of ten.
    slow = grids == 2 and any(
        family.discrete for family in log_posterior.structure.families.values()
    )
    nodes, drop, rim_share, agreement = (65, 20.0, 1e-7, 5e-4) if slow else (65, 40.0, 1e-11, 1e-5)
    while nodes <= (129 if slow else 257 if grids == 2 else 4097):
        terms = _terms(log_posterior, parts, nodes, drop)
        totals = _sums(terms)
        if np.isnan(totals).any():
            break
        if not grids:
            return float(totals[0] - totals[1]), "closed form"
        # The trapezoid rule's error is about the square of its error on every other node.
        coarse = _sums(terms[:, ::2, ::2]) + grids * np.log(2)
        rims = [terms.take([0, -1], axis) for axis in (1, 2) if terms.shape[axis] > 1]
        wide = all(np.all(_sums(rim) <= totals + np.log(rim_share)) for rim in rims)
        if wide and np.all((np.abs(coarse - totals) < agreement) | (coarse == totals)):
            return float(totals[0] - totals[1]), "quadrature"
        if wide or drop > 600:
            nodes = 2 * nodes - 1
        else:
            drop *= 2
    raise NotApplicableError("the quadrature over this posterior did not settle")


def _huge_gamma_shape(log_posterior: LogPosterior) -> bool:
    """The incomplete beta function's cost grows with its shapes."""
    laws = log_posterior.structure.laws(log_posterior.free(log_posterior.mode[0])).values()
    standards = (getattr(law, "standard", None) for law in laws)
    return any(isinstance(one, LogGamma) and np.any(one.shape > 1e5) for one in standards)


def _terms(log_posterior: LogPosterior, parts: list[Block], nodes: int, drop: float) -> Array:
    """The weighted log R and log(1 - R), with one axis for each side's grid."""
    structure, weights = log_posterior.structure, np.zeros((1, 1))
    laws = {side: family.law() for side, family in structure.families.items() if not family.unknown}
    for block, shape in zip(parts, ((-1, 1), (1, -1)), strict=False):
        outer, weight = block.grid(nodes, drop)
        weights = weights + weight.reshape(shape)
        for side, law in block.predictive(outer).items():
            laws[side] = law.map(partial(np.reshape, shape=shape))

    def terms_at(cells: Array) -> Array:
        def pick(array: Array) -> Array:
            return np.broadcast_to(array, weights.shape)[cells]

        in_service = {
            s: served(law.map(pick), structure.design(s).steps) for s, law in laws.items()
        }
        odds = structure.rule.log_odds(in_service)
        return weights[cells] - softplus(np.array([-odds, odds]).reshape(2, -1))

    terms, heavy = np.full((2, *weights.shape), -np.inf), weights > np.log(1e-7)
    terms[:, heavy] = terms_at(heavy)
    if (light := ~heavy & (weights > _sums(terms).min() + np.log(1e-14))).any():
        with collected(AccuracyWarning):  # nodes this light need not hold nine digits
            terms[:, light] = terms_at(light)
    return terms


def _sums(terms: Array) -> Array:
    return log_sum(terms.reshape(2, -1))


def _paper_form(log_posterior: LogPosterior) -> float | None:
    """Geometric stress against Poisson strength, ties surviving, has a formula of its own."""
    structure = log_posterior.structure
    names = [structure.families[side].name for side in structure.sampled]
    if (
        not log_posterior.plain
        or names != ["geometric", "poisson"]
        or structure.rule != OneComponent("survive")
    ):
        return None
    chance, rate = (Block(log_posterior, [side]).given(None)[side] for side in structure.sampled)
    if not isinstance(chance, BetaChance) or not isinstance(rate, PoissonRate):
        return None
    return hypergeometric_odds(float(chance.a), chance.b.item(), rate.shape.item(), rate.rate)
