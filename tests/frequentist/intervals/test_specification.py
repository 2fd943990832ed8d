"""The default bound, computed again from the formulas of docs/methods.md, on plain grids.

Nothing above the tests uses the product's code.
"""

import numpy as np
import pytest
from scipy import special, stats

import frequentist as fq

pytestmark = [
    pytest.mark.usefixtures("unchecked"),
    pytest.mark.filterwarnings("ignore::RuntimeWarning"),
]

FIVE = np.array([96.0, 103.5, 99.2, 107.1, 94.4])
TEN = np.array([*FIVE, 101.3, 98.4, 110.2, 92.8, 104.6])


def grid(*ranges, size=240):
    """Even steps in the free coordinates, as columns."""
    axes = np.meshgrid(*(np.linspace(*ends, size) for ends in ranges))
    return [axis.reshape(-1, 1) for axis in axes]


def quantile(values, log_density, share=0.95):
    order = np.argsort(np.ravel(values))
    weights = special.softmax(np.nan_to_num(np.ravel(log_density), nan=-np.inf))[order]
    return np.interp(share, np.cumsum(weights) - weights / 2, np.ravel(values)[order])


def total(terms):
    return np.sum(terms, axis=-1, keepdims=True)


def log_volume(cdf_and_pdf, theta, step=1e-6):
    moves = []
    for j in range(len(theta)):
        up, down = ([t + s * (k == j) for k, t in enumerate(theta)] for s in (step, -step))
        moves.append((cdf_and_pdf(*down)[0] - cdf_and_pdf(*up)[0]) / cdf_and_pdf(*theta)[1])
    v = np.nan_to_num(np.stack(moves, axis=-1) / (2 * step), posinf=0, neginf=0)
    return np.linalg.slogdet(v.mT @ v)[1][:, None] / 2


def normal_grid(size=240):
    """Even in log sigma and in mu / sigma, so a cell has the area sigma."""
    score, log_sigma = grid((-3, 3), (-1, 5), size=size)
    return stats.norm(100 + score * np.exp(log_sigma), np.exp(log_sigma)), log_sigma


def default(model):
    found = fq.interval(model, side="lower")
    assert found.method == "fiducial"
    return pytest.approx(found.failure_high, rel=0.02)


def test_a_weibull_test_stopped_at_a_fixed_load():
    log_shape, score = grid((0, 5), (-3, 5))
    law = stats.weibull_min(np.exp(log_shape), scale=100 * np.exp(score / np.exp(log_shape)))
    values, failed = np.minimum(TEN, 101), TEN < 101
    hazards = -law.logsf(values)
    whole, earlier = total(hazards), total(np.minimum(hazards, -law.logsf(values[failed].max())))
    density = total(np.where(failed, law.logpdf(values), -hazards)) - log_shape
    density += (1 - (earlier / whole) ** failed.sum()) * np.log(whole / failed.sum())
    sample = fq.Sample(values, "weibull", right_censored=~failed)
    assert quantile(law.cdf(80), density) == default(fq.Problem(80, sample))


def test_two_samples_get_the_generalised_pivot():
    loads, rng = np.array([80.0, 85.5, 78.2]), np.random.default_rng(1)
    sds = [x.std() * np.sqrt(len(x) / rng.chisquare(len(x) - 1, 10**6)) for x in (loads, FIVE)]
    gap = rng.normal(FIVE.mean() - loads.mean(), np.hypot(sds[0] / 3**0.5, sds[1] / 5**0.5))
    problem = fq.Problem(fq.Sample(loads, "normal"), fq.Sample(FIVE, "normal"))
    assert special.ndtr(-np.quantile(gap / np.hypot(*sds), 0.05)) == default(problem)


def test_values_in_bins():
    (law, log_sigma), low = normal_grid(), 8 * np.floor(TEN / 8)
    density = total(np.log(law.cdf(low + 8) - law.cdf(low))) + log_sigma
    density -= np.log1p(8**2 / 12 / law.var())
    sample = fq.Sample(low, "normal", interval_upper=low + 8)
    assert quantile(law.cdf(80), density) == default(fq.Problem(80, sample))


def test_one_measured_value():
    score, log_sigma = grid((-3, 3), (-1, 12), size=400)
    law = stats.norm(100 + score * np.exp(log_sigma), np.exp(log_sigma))
    density = law.logpdf(95) + 3 * law.logsf(100) + log_sigma + (1 - 2) * log_sigma
    whole, earlier = -law.logsf(95) - 3 * law.logsf(100), -4 * law.logsf(95)
    density += (1 - earlier / whole) * np.log(whole)
    sample = fq.Sample([95, 100], "normal", right_censored=[0, 1], counts=[1, 3])
    assert quantile(law.cdf(80), density) == default(fq.Problem(80, sample))


def test_batches():
    values = np.array([[96.0, 99.2, 94.4], [103.5, 107.1, 101.3], [98.4, 92.8, 104.6]])
    score, log_sigma, log_tau = grid((-3, 3), (0, 3.5), (-5, 7), size=70)
    sigma, tau, means = np.exp(log_sigma), np.exp(log_tau), values.mean(axis=1)
    of_means = np.sqrt(tau**2 + sigma**2 / 3)
    mu = 100 + score * of_means
    density = -6 * log_sigma - np.sum((values.T - means) ** 2) / (2 * sigma**2)
    density += total(stats.norm.logpdf(means, mu, of_means)) + np.log(of_means)
    density += np.log(tau / of_means)
    sample = fq.Sample(values.ravel(), "normal", batch=[*"aaabbbccc"])
    failure = stats.norm.cdf(70, mu, np.hypot(sigma, tau))
    assert quantile(failure, density) == default(fq.Problem(70, sample))


def test_a_gamma():
    log_shape, score = grid((1, 9), (-4, 4))
    shape = np.exp(log_shape)
    law = stats.gamma(shape, scale=100 / shape * np.exp(score / np.sqrt(shape)))
    density = total(law.logpdf(FIVE)) - log_shape / 2
    density += log_shape + np.log(special.polygamma(1, shape) - 1 / shape) / 2
    assert quantile(law.cdf(75), density) == default(fq.Problem(75, fq.Sample(FIVE, "gamma")))


@pytest.mark.slow
def test_the_volume_of_a_family_with_three_unknowns():
    def gev(mu, log_scale, shape):
        law = stats.genextreme(-shape, mu, np.exp(log_scale))
        return law.cdf(loads), law.pdf(loads)

    loads = np.array([*TEN, 97.1, 100.4, 95.2, 117.0, 99.8, 102.2])
    mu, log_scale, shape = theta = grid((93, 104), (0.6, 2.7), (-0.7, 1.3), size=36)
    density = total(np.log(gev(*theta)[1])) + log_volume(gev, theta)
    failure = stats.genextreme.sf(130, -shape, mu, np.exp(log_scale))
    assert quantile(failure, density) == default(fq.Problem(fq.Sample(loads, "gev"), 130))


def test_loads_below_a_cap():
    def capped(log_shape, log_hazard):
        """By the cumulative hazard at the cap, which tends to 0 in the limiting case."""
        shape, at_cap = np.exp(log_shape), np.exp(log_hazard)
        hazards, seen = at_cap * (loads / 45) ** shape, -np.expm1(-at_cap)
        return -np.expm1(-hazards) / seen, shape / loads * hazards * np.exp(-hazards) / seen

    loads = np.array([9.0, 13, 16, 18, 19, 21, 23, 24, 26, 27, 29, 31, 33, 36, 39, 42])
    log_shape, log_hazard = theta = grid((-1, 2), (-9, 3))
    likelihood = total(np.log(capped(*theta)[1]))
    weights = special.softmax(np.nan_to_num(likelihood + log_volume(capped, theta), nan=-np.inf))
    limiting = total(np.log(capped(log_shape, -64.0)[1])).max()
    mass = stats.t.sf(np.sqrt(14 * np.expm1(2 * (np.nanmax(likelihood) - limiting) / 16)), 14)
    failure = np.exp(-np.exp(log_hazard) * (60 / 45) ** np.exp(log_shape))
    assert 0.01 < mass < 0.04
    expected = quantile(failure, np.log(weights), 0.95 / (1 - mass))
    assert expected == default(fq.Problem(fq.Sample(loads, "weibull", truncated=(None, 45)), 60))


def test_counts_against_a_sampled_strength():
    counts, lives = [2, 0, 1, 3], np.array([31.0, 12.0, 55.0, 20.0])
    rate, hazard = (np.exp(x) for x in grid((-3, 2.5), (-8, -1), size=400))
    density = total(stats.poisson.logpmf(counts, rate)) + np.log(rate)
    density += total(stats.expon.logpdf(lives, scale=1 / hazard))
    problem = fq.Problem(fq.Sample(counts, "poisson"), fq.Sample(lives, "exponential"))
    assert quantile(-np.expm1(rate * np.expm1(-hazard)), density) == default(problem)


def test_a_field_record():
    law, log_sigma = normal_grid(400)
    tests, beta = total(law.logpdf(FIVE)) + log_sigma, (law.mean() - 85) / law.std()
    variance = (np.ptp(quantile(beta, tests, special.ndtr([-1, 1]))) / 2) ** 2
    cut = np.maximum(beta, 0)
    ratio = 200 * variance * stats.norm.pdf(cut) ** 2 / (special.ndtr(cut) * special.ndtr(-cut))
    density = tests + stats.binom.logpmf(1, 200, law.cdf(85)) + np.log1p(ratio)
    problem = fq.Problem(85, fq.Sample(FIVE, "normal"), field=fq.FieldRecord(200, 1))
    assert quantile(law.cdf(85), density) == default(problem)


def test_redundant_components_are_each_at_their_own_bound():
    law, log_sigma = normal_grid(400)
    samples = [FIVE, TEN[5:], TEN + 3]
    each = [quantile(law.cdf(90), total(law.logpdf(x)) + log_sigma) for x in samples]
    strengths = [fq.Sample(x, "normal") for x in samples]
    assert np.prod(each) == default(fq.Standby([fq.Problem(90, one) for one in strengths]))
    assert np.prod(each) == default(fq.SOutOfK(1, 90, strengths))
