"""Barbiero's four intervals on Poisson-exponential data, against a loop written for that pair."""

import numpy as np
from scipy import optimize, special, stats

import bayes_ss as ss
import frequentist as fq
from tests.benchmarks.timing import best_of, in_turns
from tests.cases import LOADS, STRENGTHS

N, M, RATES = 10, 20, (2.0, 0.25)
METHODS = ["wald", "logit", "profile", "estimated-cdf"]
Z = stats.norm.ppf(0.975)


def with_scipy(count, total):
    first, second = count / N, M / total
    log_r = first * np.expm1(-second)
    r = np.exp(log_r)
    se = r * np.hypot(
        np.expm1(-second) * np.sqrt(first / N), first * np.exp(-second) * second / np.sqrt(M)
    )
    signs = np.array([-1, 1])

    def log_likelihood(a, b):
        return count * np.log(a) - N * a + M * np.log(b) - total * b

    def above_floor(value):
        def loss(log_b):
            return -log_likelihood(np.log(value) / np.expm1(-np.exp(log_b)), np.exp(log_b))

        best = optimize.minimize_scalar(loss, bounds=np.log(second) + 3 * signs, method="bounded")
        return Z**2 / 2 - best.fun - log_likelihood(first, second)

    totals = np.arange(1, int(count + 10 * np.sqrt(count) + 10))
    masses = np.exp(totals * np.log(count) - count - special.gammaln(totals + 1))

    def cdf(value):
        inside = 1 + N * np.log(value) / totals
        return masses[inside > 0] @ special.gammainc(M, -M * second / np.log(inside[inside > 0]))

    return [
        np.clip(r + signs * Z * se, 0, 1),
        special.expit(special.logit(r) + signs * Z * se / (r * (1 - r))),
        [optimize.brentq(above_floor, *ends, xtol=1e-7) for ends in ((1e-3, r), (r, 1 - 1e-6))],
        [
            optimize.brentq(lambda x, q=q: cdf(x) - q, 1e-3, 1 - 1e-6, xtol=1e-7)
            for q in (0.025, 0.975)
        ],
    ]


def against_scipy():
    problem = ss.Problem(ss.Sample([2] * N, ss.Poisson()), ss.Sample([4] * M, ss.Exponential()))
    answers = [list(fq.interval(problem, method)) for method in METHODS]
    np.testing.assert_allclose(answers, with_scipy(2 * N, 4 * M), atol=1e-5)

    def loop(seed):
        rng = np.random.default_rng(seed)
        for _ in range(200):
            with_scipy(rng.poisson(N * RATES[0]), rng.gamma(M) / RATES[1])

    def ours(seed):
        ss.simulate(
            ss.Poisson(RATES[0]),
            ss.Exponential(RATES[1]),
            N,
            M,
            50_000,
            METHODS,
            rng=seed,
            workers=1,
        )

    yield (
        "Barbiero's four intervals, per replicate",
        best_of(ours, 2) / 50_000,
        best_of(loop, 3) / 200,
        "a SciPy loop",
    )


def awkward_pair():
    loads, tests = fq.Gamma(1e4, 100).rvs(10, rng=1), fq.Lomax(3, 3e4).rvs(4, rng=2)
    awkward = fq.Problem(fq.Sample(loads, fq.Gamma()), fq.Sample(tests, fq.Lomax()))
    usual = fq.Problem(fq.Sample(LOADS, fq.Normal()), fq.Sample(STRENGTHS, fq.Weibull()))
    ours, fiducial, typical = in_turns(
        lambda: fq.interval(awkward),
        lambda: fq.interval(usual),
        lambda: fq.interval(usual, "rstar"),
        repeats=3,
    )
    yield "The default interval, normal against Weibull", fiducial, typical, "Its r*"
    yield "That for a gamma of CV 1% against 4 Lomax values", ours, typical, "The same"
