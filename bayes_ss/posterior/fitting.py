"""Draws from the posterior."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import xarray as xr

from bayes_ss.posterior import groups
from bayes_ss.posterior.diagnostics import Diagnostics, of_chains
from bayes_ss.posterior.direct import direct_draws, quickest_method
from bayes_ss.posterior.result import EXTERNAL, Posterior
from bayes_ss.posterior.weaknesses import posterior_checks
from bayes_ss.priors.log_posterior import LogPosterior, proper_log_posterior
from bayes_ss.priors.terms import as_given, notes
from bayes_ss.progress import working
from bayes_ss.pymc_model.coordinates import effect_name
from bayes_ss.pymc_model.effects import batch_effects
from bayes_ss.pymc_model.limits import check_draws, check_unknowns
from frequentist.arguments import generator, probability, whole_number
from frequentist.assumptions import warn_of
from frequentist.checks import checks_of
from frequentist.choice import has_choice
from frequentist.errors import NoPosteriorError, NotApplicableError, unknown_name
from frequentist.model import BATCH_SD, Model, Structure, samples_of, structure_of
from frequentist.numerics import Array

SAMPLERS = ("nuts", "importance", "exact")
QUICKEST = object()  # as a sampler: direct draws wherever they can be had, else NUTS
NEVER_NUTS = object()  # the same, but rough draws or a refusal in place of NUTS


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
    prior_predictive: bool = False,
) -> Posterior:
    """The posterior of R and of the parameters.

    Args:
        problem: A `Problem` or a system.
        prior: "jeffreys", or a dict from parameter names to priors.
        sampler: "nuts" samples the PyMC model of `build_model` with nutpie. "importance" reaches
            the same posterior with nothing to compile, and refuses where it would be unreliable.
            "exact" gives independent draws from a conjugate posterior.
        draws, chains: There are `draws` draws in each of `chains` chains.
        rng: A seed or a Generator. The same one gives the same draws.
        tune, target_accept: NUTS's warm-up length and target acceptance rate. By default they
            are 400 and 0.9, and a run with divergences is repeated at 0.99.
        log_likelihood, log_prior, posterior_predictive: Add that group to `idata`.
        prior_predictive: Add the groups `prior` and `prior_predictive`. Every prior must be proper.

    Each failed check raises a warning. For a poor R-hat or effective sample size, or a divergence,
    that is a `ConvergenceWarning`. With `AnyOf` the posterior is an average over the families,
    drawn without NUTS where possible.

    Returns:
        A `Posterior`, whose `idata` goes straight into ArviZ.

    >>> import bayes_ss as ss
    >>> posterior = ss.fit(ss.example("wind-speed"), sampler="exact", rng=1)
    >>> round(posterior.interval(side="lower").low, 1)
    0.2
    """
    if sampler not in (*SAMPLERS, QUICKEST, NEVER_NUTS):
        raise unknown_name("sampler", sampler, SAMPLERS)
    shape = whole_number("chains", chains), whole_number("draws", draws, 10)
    tuning: dict[str, Any] = {
        "tune": None if tune is None else whole_number("tune", tune),
        "target_accept": None
        if target_accept is None
        else probability("target_accept", target_accept),
    }
    check_draws(*shape, tuning["tune"] or 0)
    wanted = {"log_likelihood": log_likelihood, "posterior_predictive": posterior_predictive}
    wanted |= {"log_prior": log_prior, "prior_predictive": prior_predictive}
    if has_choice(problem):
        from bayes_ss.posterior.averaged import averaged_fit

        return averaged_fit(problem, prior, sampler, shape, rng, **wanted, **tuning)
    structure, seed = structure_of(problem), seed_of(rng)
    check_unknowns(structure)
    groups.check_sizes(problem, shape, [name for name in wanted if wanted[name]])
    random = np.random.default_rng(seed)
    with np.errstate(all="ignore"):
        log_posterior = proper_log_posterior(problem, prior)
        terms = log_posterior.terms
        # These come first, so that an improper prior is refused before any sampling.
        found = _prior_groups(problem, log_posterior, shape, seed) if prior_predictive else {}
        drawn = _draw(problem, log_posterior, sampler, random, shape, tuning)
        free, effects = drawn.free, drawn.effects
        shifted = log_posterior.unshifted(free, -1)
        odds = odds_at(log_posterior.structure, shifted)
        parameters = groups.posterior(structure, terms, free, odds)
        found = {"posterior": parameters.assign(groups.effects(problem, effects)), **found}
        if drawn.statistics is None:
            size = int(drawn.effective_size)
            diagnostics = Diagnostics(rhat=None, ess_bulk=size, ess_tail=size, divergences=0)
        else:
            found["sample_stats"] = drawn.statistics
            diagnostics = of_chains(free | {"R": odds}, int(drawn.statistics["diverging"].sum()))
        found |= groups.observations(problem)
        if log_likelihood:
            found["log_likelihood"] = groups.log_likelihood(problem, free, effects)
        if log_prior:
            found["log_prior"] = groups.log_prior(structure, terms, free)
        if posterior_predictive:
            real = groups.predictive(problem, free, effects, random)
            found["posterior_predictive"] = groups.recorded(problem, real)
            if not real.equals(found["posterior_predictive"]):
                found["predictions"] = real
        own = posterior_checks(problem, log_posterior, shifted)
    checks = (*checks_of(problem), *own, *diagnostics.checks())
    return Posterior(
        idata=xr.DataTree(children={name: xr.DataTree(group) for name, group in found.items()}),
        problem=problem,
        prior=as_given(terms),
        sampler=drawn.sampler,
        seed=seed,
        diagnostics=diagnostics,
        notes=(*notes(terms), *warn_of(checks)),
        checks=checks,
    )


def redrawn(posterior: Posterior, factor: int) -> Posterior:
    """The same fit with `factor` times the draws, and no optional group. Nothing compiles again."""
    if posterior.sampler == EXTERNAL:
        raise NotApplicableError("These draws came from your own model. Draw more from it.")
    (chains, draws), idata = posterior._odds.shape, posterior.idata
    settings = idata["sample_stats"].attrs if "sample_stats" in idata.children else {}
    tuning = {name: settings[name] for name in ("tune", "target_accept") if name in settings}
    direct = posterior.sampler != "nuts"
    sampler = QUICKEST if posterior.sampler == "grid" or (direct and posterior.weights) else None
    return fit(
        *(posterior.problem, posterior.prior, sampler or posterior.sampler),
        *(factor * draws, chains, posterior.seed),
        **tuning,
    )


def seed_of(rng: Any) -> int:
    """A whole number that can be reported, and that repeats the run."""
    random = generator(rng)
    return int(rng) if isinstance(rng, Integral) else int(random.integers(2**31))


def odds_at(structure: Structure, free: groups.Free) -> Array:
    """R's log-odds at all the draws at once: the values of the model's Deterministic."""
    try:
        structure.check_representable(free)
    except NotApplicableError as error:
        raise NoPosteriorError(str(error)) from None
    with working("Computing R for each draw"):
        odds = structure.log_odds(free)
    if np.isnan(odds).any():
        raise NoPosteriorError(
            f"R cannot be computed for {np.isnan(odds).sum()} draws, whose parameters are too "
            "extreme. Give more informative priors."
        )
    return odds


@dataclass(frozen=True)
class _Draws:
    """Free coordinates in the user's origin, and each side's batch effects, by chain and draw."""

    sampler: str
    free: dict[str, Array]
    effects: dict[str, Array]
    effective_size: float = np.nan
    statistics: xr.Dataset | None = None


def _draw(
    problem: Model,
    log_posterior: LogPosterior,
    sampler: Any,
    rng: np.random.Generator,
    shape: tuple[int, int],
    tuning: dict[str, Any],
) -> _Draws:
    if sampler != "nuts":
        method = sampler if isinstance(sampler, str) else quickest_method(log_posterior)
        try:
            with working("Finding the posterior"):
                size, rough = shape[0] * shape[1], sampler is NEVER_NUTS
                drawn = direct_draws(log_posterior, method, rng, size, rough)
        except NotApplicableError:
            if sampler is not QUICKEST:
                raise
        else:
            free = {name: values.reshape(shape) for name, values in drawn.free.items()}
            effects = batch_effects(log_posterior, free, rng)
            return _Draws(method, log_posterior.unshifted(free), effects, drawn.effective_size)
    from bayes_ss.pymc_model import nuts

    free, statistics = nuts.sample(problem, log_posterior, rng, shape, **tuning)
    effects = {s: free.pop(effect_name(s)) for s in samples_of(problem) if effect_name(s) in free}
    return _Draws("nuts", free, effects, statistics=statistics)


def _prior_groups(
    problem: Model, log_posterior: LogPosterior, shape: tuple[int, int], seed: int
) -> dict[str, xr.Dataset]:
    """From a stream of their own, so that asking for them leaves the posterior's draws alone."""
    structure, rng = structure_of(problem), np.random.default_rng([seed, 2])
    drawn = log_posterior.prior_draws(rng, shape[0] * shape[1])
    free, effects = {name: values.reshape(shape) for name, values in drawn.items()}, {}
    for side in (side for side in structure.sampled if structure.design(side).batched):
        z = rng.standard_normal((*shape, len(np.unique(samples_of(problem)[side].batch))))
        effects[side] = np.exp(free[structure.name(side, BATCH_SD)])[..., None] * z
    prior = groups.posterior(structure, log_posterior.terms, free, odds_at(structure, free))
    return {
        "prior": prior.assign(groups.effects(problem, effects)),
        "prior_predictive": groups.recorded(
            problem, groups.predictive(problem, free, effects, rng)
        ),
    }
