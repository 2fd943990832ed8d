"""A study's figures against distribution theory, each judged by its Monte Carlo error."""

import numpy as np
import pytest
from scipy import special, stats

import frequentist as fq
from bayes_ss.studies.simulation import simulate
from bayes_ss.studies.simulation.methods import METHODS
from bayes_ss.studies.simulation.tally import Moments

Z = stats.norm.isf(0.025)


def agrees(study, method, name, expected):
    one = study.sel({"method": method})
    assert abs(one[name] - expected) <= 4 * one[f"{name}_mcse"], (method, name, float(one[name]))


def over_f(function, n, m):
    """The mean over the F variate by which two exponential samples misjudge the odds of failure."""
    f = np.exp(np.linspace(-8, 8, 801))
    return np.trapezoid(function(f) * stats.f.pdf(f, 2 * n, 2 * m) * f, np.log(f))


@pytest.mark.parametrize(("odds", "mirrored"), [(0.25, False), (1e-12, False), (1e-200, True)])
def test_exponentials_follow_the_f_distribution(odds, mirrored):
    n, m, methods = 8, 12, ["mle", "umvue", "exact", "logit"]
    sides, sizes = [fq.Exponential(rate=1), fq.Exponential(rate=odds)], [n, m]
    way = -1 if mirrored else 1
    study = simulate(*sides[::way], *sizes[::way], 10_000, methods, rng=1)

    def failure(f):  # in units of the odds
        return f / (1 + odds * f)

    low, high = stats.f(2 * n, 2 * m).ppf([0.025, 0.975])
    small = study["R" if mirrored else "failure_probability"]
    assert small / odds == pytest.approx(failure(1), rel=1e-9)
    agrees(study, "mle", "bias", way * odds * (failure(1) - over_f(failure, n, m)))
    agrees(
        study, "mle", "rmse", odds * over_f(lambda f: (failure(f) - failure(1)) ** 2, n, m) ** 0.5
    )
    agrees(study, "exact", "coverage", 0.95)
    length = over_f(lambda f: failure(f / low) - failure(f / high), n, m)
    agrees(study, "exact", "length", odds * length)
    agrees(study, "umvue", "bias", 0)
    reach, tails = np.exp(Z * np.sqrt(1 / n + 1 / m)), ["lower_miss", "upper_miss"][::way]
    agrees(study, "logit", tails[0], stats.f(2 * n, 2 * m).cdf(1 / reach))
    agrees(study, "logit", tails[1], stats.f(2 * n, 2 * m).sf(reach))


def test_the_monte_carlo_errors_match_the_scatter_between_studies():
    # Cells are independent, and the scale of both sides changes nothing else.
    rates = 1 + 1e-9 * np.arange(150)
    study = simulate(
        fq.Exponential(rate=3), fq.Exponential(rate=rates), 8, 8, 400, ["mle", "wald"], rng=2
    )
    for method, names in (
        ("mle", ["bias", "rmse"]),
        ("wald", ["coverage", "lower_miss", "length"]),
    ):
        for name in names:
            ratio = study[name].loc[method].std(ddof=1) / study[f"{name}_mcse"].loc[method].mean()
            assert abs(ratio - 1) < 4 / np.sqrt(2 * len(rates)), name


def test_moments_add_across_units():
    parts = [np.zeros(3), np.empty(0), np.array([1e-3, -2e-3]), np.array([5.0, 1.0, -0.5])]
    total, values = sum(map(Moments.of, parts), Moments()), np.concatenate(parts)
    assert total.mean() == pytest.approx((values.mean(), stats.sem(values)))
    assert total.root_mean_square()[0] == pytest.approx(np.sqrt(np.mean(values**2)))


@pytest.mark.parametrize(("side", "open_tail"), [("lower", "upper_miss"), ("upper", "lower_miss")])
def test_one_sided_bounds(side, open_tail):
    sides = fq.Exponential(rate=3), fq.Exponential(rate=1)
    study = simulate(*sides, 5, 9, 3000, ["exact", "bayes"], rng=3, level=0.8, side=side, draws=200)
    for method in ("exact", "bayes"):  # Jeffreys's interval is exact for scale families
        agrees(study, method, "coverage", 0.8)
    assert not study[open_tail].any()


def test_the_posterior_mean_under_a_prior_against_a_known_stress():
    # R is the chance that a Poisson strength exceeds 0.5, so its posterior mean has a closed form.
    a, b, m, rate = 3, 2, 6, 0.7
    study = simulate(
        stats.uniform(0.2, 0.6), fq.Poisson(rate=rate), m=m, replicates=1000, methods="bayes",
        prior={"strength_rate": f"gamma({a}, {b})"}, draws=200, rng=4,
    )  # fmt: skip
    total = np.arange(60)
    mean = 1 - ((b + m) / (b + m + 1)) ** (a + total)
    agrees(study, "bayes", "bias", stats.poisson(m * rate).pmf(total) @ mean + np.expm1(-rate))
    assert "n" not in study.coords


def test_a_large_offset_moves_neither_the_estimates_nor_the_prior():
    mu, n = 1e15, 4
    study = simulate(
        fq.Normal(mu=mu, sigma=1), fq.Normal(mu=mu + 2, sigma=1), n, None, 2000,
        ["mle", "bayes"], ["stress_sigma", "strength_mu", "strength_sigma"], 5,
        prior={"stress_mu": f"normal({mu + 1}, 0.5)"}, draws=200,
    )  # fmt: skip
    truth = special.ndtr(2 / np.sqrt(2))
    agrees(study, "mle", "bias", special.ndtr(2 / np.sqrt(2 + 1 / n)) - truth)
    # The posterior has variance 1/8, and its mean has mean 1/2 and variance 1/16.
    agrees(study, "bayes", "bias", special.ndtr(1.5 / np.sqrt(2 + 1 / 8 + 1 / 16)) - truth)


def test_a_shared_sigma_has_its_exact_interval_and_umvue():
    sides = fq.Normal(mu=0, sigma=2), fq.Normal(mu=3, sigma=2)
    study = simulate(*sides, 3, 4, 2000, ["umvue", "exact"], rng=6, shared="sigma")
    agrees(study, "umvue", "bias", 0)
    agrees(study, "exact", "coverage", 0.95)


@pytest.mark.parametrize("ties", ["fail", "half", "survive"])
def test_ties_reach_the_truth_and_the_estimators(ties):
    sides = fq.Poisson(rate=2), fq.Poisson(rate=3)
    study = simulate(*sides, 10, 10, 300, ["umvue", "mann-whitney"], rng=7, ties=ties)
    gap = stats.skellam(3, 2)
    credit = {"fail": 0, "half": 0.5, "survive": 1}[ties]
    assert study["R"] == pytest.approx(gap.sf(0) + credit * gap.pmf(0))
    agrees(study, "umvue", "bias", 0)
    agrees(study, "mann-whitney", "bias", 0)


def test_unknown_shapes_match_a_plain_loop():
    rng, n = np.random.default_rng(8), 12
    truth = stats.weibull_min(3, scale=2).sf(1.5)
    fits = (stats.weibull_min.fit(2 * rng.weibull(3, n), floc=0) for _ in range(100))
    errors = np.array([stats.weibull_min.sf(1.5, *fit) for fit in fits]) - truth
    study = simulate(stats.norm(1.5, 1e-6), fq.Weibull(shape=3, scale=2), n, n, 500, "mle", rng=8)
    error = np.hypot(study["rmse_mcse"] * 2 * study["rmse"], stats.sem(errors**2))
    assert abs(study["rmse"] ** 2 - np.mean(errors**2)) < 4 * error


@pytest.mark.slow
def test_failures_are_counted_and_count_against_coverage():
    sides, replicates = (fq.Poisson(rate=0.2), fq.Exponential(rate=1)), 1000
    with pytest.warns(fq.ReliabilityWarning, match=r"wald on \d\d\d of 1,000") as heard:
        study = simulate(*sides, 5, 5, replicates, ["mle", "wald", "auto"], rng=9)
    assert heard[0].filename == __file__
    wald, no_counts = study.sel({"method": "wald"}), stats.binom(replicates, np.exp(-1))
    assert abs(wald["failures"] - no_counts.mean()) < 4 * no_counts.std()
    shares = wald["coverage"] + wald["lower_miss"] + wald["upper_miss"]
    assert shares + wald["failures"] / replicates == pytest.approx(1)
    assert not study["failures"].loc[["mle", "auto"]].any()


def test_data_that_the_product_refuses_are_failures():
    sides = fq.NegativeBinomial(size=1, p=0.8), fq.Exponential(rate=1)
    with pytest.warns(fq.ReliabilityWarning):
        study = simulate(*sides, 4, 4, 300, "mle", rng=10)
    all_zero = stats.binom(300, 0.8**4)
    assert abs(study["failures"] - all_zero.mean()) < 4 * all_zero.std()


def test_every_method_runs_and_has_only_its_own_figures():
    others = "estimated-cdf", "exact", "profile-corrected", "bayes-hdi"
    names = [name for name in METHODS if name not in others]
    sides = fq.Normal(mu=0, sigma=1), fq.Normal(mu=2, sigma=1)
    study = simulate(*sides, 10, 10, 40, names, rng=11, side="lower", resamples=99, draws=100)
    estimates = {"mle", "umvue", "bayes", "mann-whitney", "bayesian-bootstrap"}
    assert set(study["bias"].dropna("method")["method"].values) == estimates
    assert list(study["coverage"].dropna("method")["method"].values) == names[2:]
    shares = study["coverage"] + study["lower_miss"] + study["failures"] / 40
    assert shares.values[2:] == pytest.approx(1)
