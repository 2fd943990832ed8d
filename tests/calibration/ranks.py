"""Simulation-based calibration (Talts et al., 2018).

Parameters are drawn from the prior, and data from them with SciPy. If the model and the sampler
are right, each true value's rank among its posterior draws is uniform.
"""

import warnings

import numpy as np
from scipy import stats

import bayes_ss as ss
from bayes_ss import priors
from tests.cases import SCIPY

_POSITIVE = priors.Gamma(8, 4), stats.gamma(8, scale=1 / 4)
_PRIORS = {
    "mu": (priors.Normal(1, 0.5), stats.norm(1, 0.5)),
    "p": (priors.Beta(6, 6), stats.beta(6, 6)),
}
MODELS = [
    ("poisson", "exponential"),
    ("geometric", "poisson"),
    ("exponential", "gamma"),
    ("exponential", "rayleigh"),
    ("normal", "normal"),
    ("weibull", "weibull"),
    ("gompertz", "lomax"),
    ("gumbel", "lognormal"),
    ("negative_binomial", "logarithmic"),
]


def uniformity(families, simulations, censor_above=np.inf, seed=0):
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
            sides.append(
                ss.Sample(np.minimum(x, censor_above), family, right_censored=x > censor_above)
            )
            laws.append(type(family)(*values))
        truth["R"] = ss.reliability(*laws)
        with warnings.catch_warnings():  # ranks need few draws, and must not depend on warnings
            warnings.simplefilter("ignore", ss.ConvergenceWarning)
            draws = ss.fit(ss.Problem(*sides), prior, draws=400, chains=1, rng=rng).idata.posterior
        for name, value in truth.items():
            thinned = draws[name].values[0, ::4]
            rank = (np.sum(thinned < value) + rng.random()) / (thinned.size + 1)
            ranks.setdefault(name, []).append(rank)
    return {name: stats.kstest(values, "uniform").pvalue for name, values in ranks.items()}
