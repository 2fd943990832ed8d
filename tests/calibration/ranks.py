"""Simulation-based calibration (Talts et al., 2018).

Parameters are drawn from the prior, and data from them with SciPy. If the model and the sampler
are right, each true value's rank among its posterior draws is uniform.
"""

import warnings
from functools import partial
from inspect import signature

import numpy as np
from scipy import stats

import bayes_ss as ss
from bayes_ss import priors
from frequentist.checks import unchecked
from tests.cases import SCIPY

_POSITIVE = priors.Gamma(8, 4), stats.gamma(8, scale=1 / 4)
_PRIORS = {
    "mu": (priors.Normal(1, 0.5), stats.norm(1, 0.5)),
    "p": (priors.Beta(6, 6), stats.beta(6, 6)),
    "gev": (priors.Normal(0, 0.25), stats.norm(0, 0.25)),
    "correlation": (priors.Beta(4, 2), stats.beta(4, 2, loc=-1, scale=2)),
}
_PRIORS["heat"] = _PRIORS["threshold"] = _PRIORS["mu"]
MODELS = [
    ("poisson", "exponential"),
    ("gumbel", "lognormal"),
    ("gompertz", "lomax"),
    ("negative_binomial", "logarithmic"),
]


def uniformity(families, simulations, seed=0):
    """A Kolmogorov-Smirnov p-value for R and for each parameter."""
    rng, ranks = np.random.default_rng(seed), {}
    for _ in range(simulations):
        prior, truth, sides, laws = {}, {}, [], []
        for side, name in zip(("stress", "strength"), families, strict=True):
            family, values = ss.Sample([1], name).family, []
            for parameter in family.unknown:
                prior[f"{side}_{parameter}"], theirs = _PRIORS.get(parameter, _POSITIVE)
                values.append(truth.setdefault(f"{side}_{parameter}", theirs.rvs(random_state=rng)))
            x = SCIPY[name][0](*values).rvs(8, random_state=rng)
            sides.append(ss.Sample(x, family))
            laws.append(type(family)(*values))
        truth["R"] = ss.reliability(*laws)
        _add_ranks(ranks, ss.Problem(*sides), prior, truth, rng)
    return _p_values(ranks)


def _add_ranks(ranks, problem, prior, truth, rng):
    # Ranks need few draws, and must not depend on warnings.
    with warnings.catch_warnings(), unchecked():
        warnings.simplefilter("ignore", ss.ReliabilityWarning)
        draws = ss.fit(problem, prior, "nuts", 200, 1, rng, tune=200).idata.posterior
    for name, value in truth.items():
        thinned = draws[name].values[0, ::4]
        thinned = thinned if thinned.ndim == 1 else thinned[:, 0]  # the first batch
        rank = (np.sum(thinned < value) + rng.random()) / (thinned.size + 1)
        ranks.setdefault(name, []).append(rank)


def _p_values(ranks):
    return {name: stats.kstest(values, "uniform").pvalue for name, values in ranks.items()}


# Each design draws a problem from the strength's parameters. It also gives the true R, and any
# other true values that it drew.
_LOAD = 1.0


def _batches(rng, mu, sigma, batch_sd):
    effects, lot = rng.normal(0, batch_sd, 4), np.arange(12) % 4
    sample = ss.Sample(rng.normal(mu + effects[lot], sigma), ss.Normal(), batch=lot)
    r = stats.norm(mu, np.hypot(sigma, batch_sd)).sf(_LOAD)
    return ss.Problem(_LOAD, sample), {"R": r, "strength_batch_effect": effects[0]}


def _covariates(rng, shape, scale, heat):
    levels = np.arange(12) % 3 / 2
    x = scale * np.exp(heat * (levels - 0.25)) * rng.weibull(shape, 12)
    sample = ss.Sample(
        np.minimum(x, 5), ss.Weibull(), right_censored=x > 5, covariates={"heat": levels}
    )
    r = stats.weibull_min(shape, scale=scale).sf(_LOAD)
    return ss.Problem(_LOAD, sample.at(heat=0.25)), {"R": r}


def _pairs(rng, mu, sigma, correlation):
    scores = rng.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], 10).T
    stress_mu = _PRIORS["mu"][1].rvs(random_state=rng)
    stress = ss.Sample(np.exp(stress_mu + scores[0]), ss.LogNormal(sigma=1))
    strength = ss.Sample(np.exp(mu + sigma * scores[1]), ss.LogNormal())
    r = stats.norm.cdf((mu - stress_mu) / np.sqrt(1 + sigma**2 - 2 * correlation * sigma))
    return ss.Problem(stress, strength, paired=True), {"R": r, "stress_mu": stress_mu}


def _screening(rng, mu, sigma):
    x = stats.truncnorm(-mu / sigma, np.inf, mu, sigma).rvs(10, random_state=rng)
    sample = ss.Sample(x, ss.Normal(), truncated=(0, None))
    return ss.Problem(_LOAD, sample), {"R": stats.norm(mu, sigma).sf(_LOAD)}


def _threshold(rng, shape, scale, threshold):
    law = stats.weibull_min(shape, threshold, scale)
    sample = ss.Sample(law.rvs(10, random_state=rng), ss.Weibull3())
    return ss.Problem(3 * _LOAD, sample), {"R": law.sf(3 * _LOAD)}


def _weibull_batches(rng, shape, scale, batch_sd):
    effects, lot = rng.normal(0, batch_sd, 4), np.arange(12) % 4
    sample = ss.Sample(scale * np.exp(effects[lot]) * rng.weibull(shape, 12), "weibull", batch=lot)
    scores, weights = np.polynomial.hermite_e.hermegauss(200)
    chances = stats.weibull_min(shape, scale=scale * np.exp(batch_sd * scores)).sf(_LOAD)
    truth = {"R": np.average(chances, weights=weights), "strength_batch_effect": effects[0]}
    return ss.Problem(_LOAD, sample), truth


def _extremes(rng, mu, scale):
    shape = _PRIORS["gev"][1].rvs(random_state=rng)
    law = stats.genextreme(-shape, mu, scale)
    sample = ss.Sample(law.rvs(12, random_state=rng), ss.GEV())
    return ss.Problem(_LOAD, sample), {"R": law.sf(_LOAD), "strength_shape": shape}


DESIGNS = {
    "normal, 4 batches of 3": _batches,
    "Weibull, 4 batches of 3": _weibull_batches,
    "Weibull, censored, 12 values at 3 temperatures": _covariates,
    "10 lognormal pairs": _pairs,
    "normal, screened, 10 values": _screening,
    "three-parameter Weibull, 10 values": _threshold,
    "GEV, 12 values": _extremes,
}


def design_uniformity(design, simulations, seed=0):
    """The same p-values for one of DESIGNS."""
    rng, ranks, make = np.random.default_rng(seed), {}, DESIGNS[design]
    for _ in range(simulations):
        prior, truth = {}, {}
        for own in list(signature(make).parameters)[1:]:
            name = own if own == "correlation" else f"strength_{own}"
            prior[name], theirs = _PRIORS.get(own, _POSITIVE)
            truth[name] = theirs.rvs(random_state=rng)
        problem, more = make(rng, *truth.values())
        prior |= {"stress_mu": _PRIORS["mu"][0]} if "stress_mu" in more else {}
        prior |= {"strength_shape": _PRIORS["gev"][0]} if "strength_shape" in more else {}
        _add_ranks(ranks, problem, prior, truth | more, rng)
    return _p_values(ranks)


def tables(simulations=100, seed=17):
    """Prints the table of docs/calibration.md."""
    runs = {name: partial(design_uniformity, name) for name in DESIGNS}
    runs |= {" against ".join(pair): partial(uniformity, pair) for pair in MODELS}
    print("| Model | Quantities | p for R | Least p |\n|---|---|---|---|")
    for i, (name, run) in enumerate(runs.items()):
        found = run(simulations, seed=[seed, i])
        name = name[0].upper() + name[1:].replace("_", " ")
        print(
            f"| {name} | {len(found)} | {found['R']:.3f} | {min(found.values()):.3f} |", flush=True
        )
