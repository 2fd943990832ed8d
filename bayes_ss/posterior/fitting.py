"""Draws from the posterior."""

from numbers import Integral
from typing import Any

import numpy as np
import xarray as xr

from bayes_ss.posterior import groups, mapped
from bayes_ss.posterior.blocks import blocks, independent_draws
from bayes_ss.posterior.diagnostics import Diagnostics, of_chains
from bayes_ss.posterior.resampling import importance_draws
from bayes_ss.posterior.result import Posterior
from bayes_ss.posterior.weaknesses import weaknesses
from bayes_ss.priors.log_posterior import LogPosterior, proper_log_posterior
from bayes_ss.priors.terms import as_given, doubts, notes
from bayes_ss.progress import working
from bayes_ss.pymc_model.effects import batch_effects
from frequentist.arguments import generator, probability, whole_number
from frequentist.checks.cautions import warned
from frequentist.choice import has_choice
from frequentist.doubts import warn
from frequentist.errors import (
    AccuracyWarning,
    ConvergenceWarning,
    NoPosteriorError,
    NotApplicableError,
    unknown_name,
)
from frequentist.model.problem import Model, structure_of
from frequentist.numerics.arrays import Array

SAMPLERS = ("nuts", "importance", "exact")
QUICKEST = object()  # as a sampler: independent draws wherever they can be had, else NUTS
NEVER_NUTS = object()  # the same, but rough draws or a refusal in place of minutes of NUTS


def fit(
    problem: Model,
    prior: Any = "jeffreys",
    sampler: Any = "nuts",
    draws: int = 1000,
    chains: int = 4,
    rng: Any = None,
    *,
    tune: int | None = None,
    target_accept: float | None = None,
    log_likelihood: bool = False,
    log_prior: bool = False,
    posterior_predictive: bool = False,
) -> Posterior:
    """The posterior of R, with `draws` draws in each of `chains` chains.

    Args:
        prior: "jeffreys", or a dict from parameter names to priors.
        sampler: "nuts"; "importance", which compiles nothing and refuses where it is unreliable;
            or "exact" for independent draws from a conjugate posterior.
        rng: A seed or a Generator. The same one gives the same draws.
        tune, target_accept: NUTS's warm-up length and target acceptance rate. By default they
            are 400 and 0.9, or 150 and 0.8 for a model with no compiled form, and a run with
            divergences is repeated at 0.99.
        log_likelihood, log_prior, posterior_predictive: Add that group to `idata`.

    A poor R-hat or effective sample size, or a divergence, raises a `ConvergenceWarning`.
    With `AnyOf` the posterior is an average over the families, drawn without NUTS where possible.

    Returns:
        A `Posterior`, whose `idata` goes straight into ArviZ.

    >>> import bayes_ss as ss
    >>> posterior = ss.fit(ss.example("insulating-fluid"), sampler="exact", rng=1)
    >>> round(posterior.interval(side="lower").low, 1)
    0.8
    """
    if sampler not in (*SAMPLERS, QUICKEST, NEVER_NUTS):
        raise unknown_name("sampler", sampler, SAMPLERS)
    shape = whole_number("chains", chains), whole_number("draws", draws, 10)
    tune = None if tune is None else whole_number("tune", tune)
    if target_accept is not None:
        target_accept = probability("target_accept", target_accept)
    if has_choice(problem):
        from bayes_ss.posterior.averaged import averaged_fit

        wanted = {"log_likelihood": log_likelihood, "posterior_predictive": posterior_predictive}
        tuning = {"tune": tune, "target_accept": target_accept}
        return averaged_fit(
            problem, prior, sampler, shape, rng, log_prior=log_prior, **wanted, **tuning
        )
    seed = seed_of(rng)
    random, found = np.random.default_rng(seed), {}
    with np.errstate(all="ignore"), working("Finding the posterior"):
        target, asked, size = proper_log_posterior(problem, prior), sampler, shape[0] * shape[1]
        sampler = _choose(target, QUICKEST if asked is NEVER_NUTS else asked)
        if sampler == "importance":
            try:
                drawn, worth = importance_draws(target, random, size, asked is NEVER_NUTS)
            except NotApplicableError:
                if asked in ("importance", NEVER_NUTS):
                    raise
                sampler = "nuts"
        elif sampler != "nuts":
            drawn, worth = independent_draws(target, random, size), size
    if sampler == "nuts":
        free, found["sample_stats"] = _nuts(target, random, shape, tune, target_accept)
    else:
        free = {name: values.reshape(shape) for name, values in drawn.items()}
    with np.errstate(all="ignore"), working("Computing R for each draw"):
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
            divergences = int(found["sample_stats"]["diverging"].sum())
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


@np.errstate(all="ignore")
def _nuts(
    target: LogPosterior,
    rng: np.random.Generator,
    shape: tuple[int, int],
    tune: int | None,
    target_accept: float | None,
) -> tuple[dict[str, Array], Any]:
    sample: Any = mapped.sample
    usual_tune, usual_rate = 150, 0.8  # there only the step size is tuned, and each step is dear
    if target.simple:
        from bayes_ss.pymc_model import nuts

        sample, usual_tune, usual_rate = nuts.sample, 400, 0.9
    for rate in (target_accept,) if target_accept else (usual_rate, 0.99):
        free, statistics = sample(target, rng, shape, tune or usual_tune, rate)
        if not statistics["diverging"].any():
            break
    return free, statistics


def seed_of(rng: Any) -> int:
    """A whole number that can be reported, and that repeats the run."""
    random = generator(rng)
    return int(rng) if isinstance(rng, Integral) else int(random.integers(2**31))


def _choose(target: LogPosterior, sampler: Any) -> str:
    """The sampler to use: nuts or exact; or grid or importance, where it is not conjugate."""
    if sampler in ("nuts", "importance"):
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
