"""Draws from the posterior."""

from numbers import Integral
from typing import Any

import numpy as np
import xarray as xr

from bayes_ss.posterior import groups, mapped
from bayes_ss.posterior.blocks import blocks, independent_draws
from bayes_ss.posterior.diagnostics import Diagnostics, of_chains
from bayes_ss.posterior.effects import batch_effects
from bayes_ss.posterior.resampling import resampled_draws
from bayes_ss.posterior.result import Posterior
from bayes_ss.posterior.target import Target, proper_target
from bayes_ss.posterior.weaknesses import weaknesses
from bayes_ss.priors.terms import as_given, doubts, notes
from frequentist.arguments import generator, probability, whole_number
from frequentist.choice import has_choice
from frequentist.doubts import warn
from frequentist.errors import (
    AccuracyWarning,
    ConvergenceWarning,
    NoPosteriorError,
    NotApplicableError,
    unknown_name,
)
from frequentist.model.arrays import Array
from frequentist.model.cautions import warned
from frequentist.model.problem import Model, structure_of

SAMPLERS = ("nuts", "exact")
QUICKEST = object()  # as a sampler: independent draws wherever they can be had, else NUTS
NEVER_NUTS = object()  # the same, but rough draws or a refusal in place of minutes of NUTS
_LEAST_WORTH = 40


def fit(
    problem: Model,
    prior: Any = "jeffreys",
    sampler: Any = "nuts",
    draws: int = 1000,
    chains: int = 4,
    rng: Any = None,
    *,
    tune: int = 400,
    target_accept: float | None = None,
    log_likelihood: bool = False,
    log_prior: bool = False,
    posterior_predictive: bool = False,
) -> Posterior:
    """The posterior of R, with `draws` draws in each of `chains` chains.

    Args:
        prior: "jeffreys", or a dict from parameter names to priors.
        sampler: "nuts", or "exact" for independent draws from a conjugate posterior.
        rng: A seed or a Generator. The same one gives the same draws.
        tune, target_accept: NUTS's warm-up length and target acceptance rate. By default that
            is 0.9, and a run with divergences is repeated at 0.99.
        log_likelihood, log_prior, posterior_predictive: Add that group to `idata`.

    A poor R-hat or effective sample size, or a divergence, raises a `ConvergenceWarning`.
    With `AnyOf` the posterior is an average over the families, drawn without NUTS where possible.
    """
    if sampler not in (*SAMPLERS, QUICKEST, NEVER_NUTS):
        raise unknown_name("sampler", sampler, SAMPLERS)
    shape = whole_number("chains", chains), whole_number("draws", draws, 10)
    tune = whole_number("tune", tune)
    rates = (0.9, 0.99) if target_accept is None else (probability("target_accept", target_accept),)
    if has_choice(problem):
        from bayes_ss.posterior.averaged import averaged_fit

        wanted = {"log_likelihood": log_likelihood, "posterior_predictive": posterior_predictive}
        tuning = {"tune": tune, "target_accept": target_accept}
        return averaged_fit(
            problem, prior, sampler, shape, rng, log_prior=log_prior, **wanted, **tuning
        )
    target, seed = proper_target(problem, prior), seed_of(rng)
    random, found = np.random.default_rng(seed), {}
    with np.errstate(all="ignore"):
        hurried = sampler is NEVER_NUTS
        sampler = _choose(target, QUICKEST if hurried else sampler)
        size, divergences = shape[0] * shape[1], 0
        if sampler == "importance":
            drawn, (worth,) = resampled_draws(target, random, size, 2 ** (2 * size).bit_length())
            if hurried and worth < min(_LEAST_WORTH, size / 4):
                raise NotApplicableError("Its posterior is too irregular to draw from quickly.")
            sampler = sampler if hurried or worth > size / 4 else "nuts"
        elif sampler != "nuts":
            drawn, worth = independent_draws(target, random, size), size
        if sampler == "nuts":
            for rate in rates:
                free, found["sample_stats"] = _nuts(target, random, shape, tune, rate)
                if not (divergences := int(found["sample_stats"]["diverging"].sum())):
                    break
        else:
            free = {name: values.reshape(shape) for name, values in drawn.items()}
        try:
            target.structure.check_representable(free)
        except NotApplicableError as error:
            raise NoPosteriorError(str(error)) from None
        odds = target.structure.log_odds(free)
        if np.isnan(odds).any():
            raise NoPosteriorError(
                f"R cannot be computed for {np.isnan(odds).sum()} draws, whose parameters are too "
                "extreme. Give more informative priors."
            )
        if sampler == "nuts":
            diagnostics = of_chains(free | {"R": odds}, divergences)
        else:
            diagnostics = Diagnostics(
                rhat=None, ess_bulk=int(worth), ess_tail=int(worth), divergences=0
            )

        effects = batch_effects(target, free, random)
        free, structure = target.unshifted(free), structure_of(problem)
        drawn_groups = groups.posterior(structure, target.terms, free, odds)
        found = {"posterior": drawn_groups.assign(groups.effects(problem, effects)), **found}
        found |= groups.observations(problem)
        if log_likelihood:
            found["log_likelihood"] = groups.log_likelihood(problem, free, effects)
        if log_prior:
            found["log_prior"] = groups.log_prior(structure, target.terms, free)
        if posterior_predictive:
            found["posterior_predictive"] = groups.posterior_predictive(problem, free, random)

    for fault in diagnostics.faults:
        warn(fault, ConvergenceWarning)
    for doubt in doubts(target.terms):
        warn(doubt, AccuracyWarning)
    return Posterior(
        idata=xr.DataTree(children={name: xr.DataTree(group) for name, group in found.items()}),
        problem=problem,
        prior=as_given(target.terms),
        sampler=sampler,
        seed=seed,
        diagnostics=diagnostics,
        notes=(*notes(target.terms), *weaknesses(problem, target, free), *warned(problem)),
    )


def _nuts(target: Target, *settings: Any) -> tuple[dict[str, Array], Any]:
    if not target.simple:
        return mapped.sample(target, *settings)
    from bayes_ss.graph.nuts import sample

    return sample(target, *settings)


def seed_of(rng: Any) -> int:
    """A whole number that can be reported, and that repeats the run."""
    random = generator(rng)
    return int(rng) if isinstance(rng, Integral) else int(random.integers(2**31))


def _choose(target: Target, sampler: Any) -> str:
    """The sampler to use: nuts or exact; or grid or importance, where it is not conjugate."""
    if sampler == "nuts":
        return sampler
    try:
        others = [
            side for block in blocks(target) if not block.is_conjugate for side in block.sides
        ]
    except NotApplicableError:
        if sampler is QUICKEST:
            return "importance"
        others = target.structure.sampled
    if others and sampler is not QUICKEST:
        raise NotApplicableError(
            f'sampler="exact" needs a conjugate posterior, which the {" and ".join(others)} model '
            'with this prior and data does not have. Use sampler="nuts".'
        )
    return "grid" if others else "exact"
