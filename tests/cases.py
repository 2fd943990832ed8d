"""Reference cases, computed by brute force apart from the product, and helpers to load them."""

import json
from pathlib import Path

import numpy as np
from scipy import stats

import frequentist as fq
from frequentist.distributions.families import FAMILIES

DATA = Path(__file__).parent / "data"
KNOWN_PAIRS = json.loads((DATA / "reliability.json").read_text())
ESTIMATES = {case["id"]: case for case in json.loads((DATA / "estimates.json").read_text())}

# The data on which the R packages ProbYX and StressStrength were run.
LOADS = [41.2, 38.7, 45.1, 43.9, 36.4, 40.8, 47.3, 39.5, 42.6, 44.0]
STRENGTHS = [52.3, 47.8, 55.6, 44.9, 58.1, 50.2, 49.4, 61.0, 53.7, 46.5, 54.8, 51.1]


def family(side):
    return FAMILIES[side["family"]](**side["known"])


def problem(name):
    case = ESTIMATES[name]
    sides = [
        fq.Sample(side["values"], family(side), right_censored=side.get("right_censored"))
        for side in (case["stress"], case["strength"])
    ]
    return fq.Problem(*sides, ties=case["ties"])


def with_total(n, total, lowest=0):
    """n counts that add up to the total."""
    return [total - lowest * (n - 1)] + [lowest] * (n - 1)


# Each family as SciPy has it, and parameters to draw test data from.
SCIPY = {
    "exponential": (lambda rate: stats.expon(scale=1 / rate), [0.3]),
    "rayleigh": (lambda scale: stats.rayleigh(scale=scale), [3]),
    "weibull": (lambda shape, scale: stats.weibull_min(shape, scale=scale), [2.5, 4]),
    "gompertz": (lambda shape, rate: stats.gompertz(rate / shape, scale=1 / shape), [0.8, 0.05]),
    "lomax": (lambda shape, scale: stats.lomax(shape, scale=scale), [0.9, 3]),
    "gamma": (lambda shape, rate: stats.gamma(shape, scale=1 / rate), [3, 0.8]),
    "normal": (stats.norm, [4, 1.5]),
    "lognormal": (lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)), [1.3, 0.5]),
    "gumbel": (stats.gumbel_r, [4, 1.5]),
    "poisson": (stats.poisson, [4]),
    "geometric": (stats.geom, [0.25]),
    "negative_binomial": (stats.nbinom, [2, 0.25]),
    "logarithmic": (stats.logser, [0.85]),
}


ADDED = {
    "smallest_extreme": (stats.gumbel_l, [6, 1]),
    "logistic": (stats.logistic, [4, 0.8]),
    "loglogistic": (lambda shape, scale: stats.fisk(shape, scale=scale), [4, 3]),
    "weibull3": (
        lambda shape, scale, threshold: stats.weibull_min(shape, threshold, scale),
        [2.5, 4, 1],
    ),
    "gev": (lambda mu, scale, shape: stats.genextreme(-shape, mu, scale), [4, 1.5, 0.15]),
}


class Burr(fq.Family):
    """A family from outside the package: SciPy's burr12."""

    parameters = {"c": "shape", "k": "shape", "scale": "scale"}

    def logsf(self, x):
        return -self.k * np.log1p((x / self.scale) ** self.c)


def censored_sample(name, seed=0):
    """24 rows with repeat counts: three each are right-, left- and interval-censored."""
    make, truth = SCIPY[name]
    rng = np.random.default_rng(seed)
    x, kind = make(*truth).rvs(24, random_state=rng).astype(float), np.arange(24) % 8
    return fq.Sample(
        x,
        FAMILIES[name](),
        right_censored=kind == 0,
        left_censored=kind == 1,
        interval_upper=np.where(kind == 2, x + 2, np.nan),
        counts=rng.integers(1, 3, 24),
    )


def scipy_log_likelihood(sample, parameters):
    """One term for each unit of a `censored_sample`."""
    law, x = SCIPY[sample.family.name][0](*parameters), sample.values
    terms = law.logpmf(x) if sample.family.discrete else law.logpdf(x)
    terms = np.where(sample.right_censored, law.logsf(x), terms)
    terms = np.where(sample.left_censored, law.logcdf(x), terms)
    between = ~np.isnan(sample.interval_upper)
    terms[between] = np.log(law.cdf(sample.interval_upper[between]) - law.cdf(x[between]))
    return np.repeat(terms, sample.counts.astype(int))


def pass_fail(family, levels=(30, 40, 50, 60, 70), failed=(0, 2, 7, 15, 19), units=20):
    """So many units tested at each level, of which some failed."""
    counts = np.append(failed, units - np.array(failed))
    used, left = counts > 0, np.arange(len(counts)) < len(levels)
    return fq.Sample(
        np.tile(levels, 2)[used],
        family,
        left_censored=left[used],
        right_censored=~left[used],
        counts=counts[used],
    )
