"""The fiducial limits: against exact ones, and where earlier methods jumped."""

import sys

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import special, stats

import frequentist as fq
from frequentist.arguments import scores
from frequentist.intervals import fiducial, fit_for, limits
from frequentist.intervals.options import Options
from frequentist.intervals.weighted import tail_size
from tests.cases import STRENGTHS

pytestmark = pytest.mark.usefixtures("unchecked")

FIVE = [96.0, 103.5, 99.2, 107.1, 94.4]


def bound(stress, strength, method="auto", level=0.95):
    return fq.interval(fq.Problem(stress, strength), method, level, "lower").failure_high


@pytest.mark.parametrize("level", [0.6, 0.95, 0.999])
@pytest.mark.parametrize("size", [2, 3, 5])
def test_it_is_the_noncentral_t_bound_against_a_fixed_load(size, level):
    strength = fq.Sample(FIVE[:size], fq.Normal())
    exact = bound(80, strength, "exact", level)
    assert bound(80, strength, "fiducial", level) == pytest.approx(exact, rel=0.02)


def test_a_narrow_interval_is_like_its_value():
    strength = fq.Sample([95.95, *FIVE[1:]], "normal", interval_upper=[96.05] + [np.nan] * 4)
    assert bound(80, strength) == pytest.approx(bound(80, fq.Sample(FIVE, "normal")), rel=0.01)


@pytest.mark.parametrize("family", [fq.Weibull(), fq.Weibull(shape=12), fq.Gamma()])
def test_nothing_jumps_when_the_last_failure_leaves_the_stop(family):
    def stopped(last):
        return fq.Sample(
            [52, 57, last, 60], family, right_censored=[0, 0, 0, 1], counts=[1, 1, 1, 9]
        )

    assert bound(40, stopped(59.99)) == pytest.approx(bound(40, stopped(60)), rel=0.01)


@pytest.mark.parametrize("failures", [1, 4])
def test_pass_fail_tests_get_clopper_and_pearsons_bound(failures):
    def tested(family):
        flags = {"left_censored": [1, 0], "right_censored": [0, 1]}
        return fq.Sample([50, 50], family, **flags, counts=[failures, 59 - failures])

    safe = stats.beta.ppf(0.95, failures + 1, 59 - failures)
    assert bound(50, tested(fq.Weibull(shape=8))) == pytest.approx(safe, rel=0.005)
    assert safe < bound(50, tested(fq.Normal(sigma=5))) < 1.1 * safe


def test_a_test_stopped_at_a_fixed_load_gets_the_randomised_exact_bound():
    values, stop, survivors = np.array([1.0, 2.5, 3.0]), 5.0, 20
    strength = fq.Sample(
        [*values, stop], "exponential", right_censored=[0, 0, 0, 1], counts=[1, 1, 1, survivors]
    )
    total, earlier = values.sum() + survivors * np.array([stop, values.max()])
    rate = stats.gamma.ppf(0.95, 4 - (earlier / total) ** 3) / total
    assert bound(1, strength) == pytest.approx(-np.expm1(-rate), rel=0.002)


def test_the_gamma_bound_for_five_values():
    assert bound(75, fq.Sample(FIVE, fq.Gamma())) == pytest.approx(0.018, abs=0.0005)


@pytest.mark.parametrize("method", ["auto", "rstar"])
@pytest.mark.parametrize(
    ("family", "stress", "strength", "shifts"),
    [
        ("normal", [96, 98, 100, 102, 104], [112, 114, 116, 118, 120], [-0.1, 0, 0.01, 0.1]),
        (
            "weibull",
            [97.4, 97.5, 92.5, 104.3, 112.1],
            [128.2, 129.6, 118.1, 123.7, 121.1],
            [-1, 0, 1, 2],
        ),
    ],
)
def test_equal_spreads_leave_the_bound_monotone(family, stress, strength, shifts, method):
    found = [
        bound(fq.Sample(stress, family), fq.Sample(np.add(strength, d), family), method)
        for d in shifts
    ]
    assert np.all(np.diff(found) < 0) and found[-1] > 0.03


FAMILY = st.sampled_from(["normal", "lognormal", "weibull", "gumbel"])


@settings(max_examples=20)
@given(FAMILY, FAMILY, st.integers(0, 999), st.floats(1.001, 1.2), st.booleans())
@pytest.mark.slow
def test_stronger_parts_never_give_a_worse_bound(first, second, seed, factor, censored):
    x, y = np.random.default_rng(seed).normal([[100], [120]], 5, (2, 5))
    flags = (y == y.max()) & censored
    weaker, stronger = (
        bound(fq.Sample(x, first), fq.Sample(y * f, second, right_censored=flags))
        for f in (1, factor)
    )
    assert stronger < weaker


def test_it_needs_no_seed():
    problem = fq.Problem(80, fq.Sample(FIVE, fq.Weibull()))
    assert fq.interval(problem) == fq.interval(problem, rng=5)


def screened_normal_bound_by_grid(values, survived, screen, load):
    """The log-odds, with the volume's derivatives in closed form."""
    passing = np.sinh(np.linspace(-4, 6.5, 500))[:, None, None]  # the screen's normal score
    sigma = np.geomspace(0.1, 2e4, 500)[:, None]
    z = passing + (np.array(values) - screen) / sigma
    by_mu = 1 - special.erfcx(z / 2**0.5) / special.erfcx(passing / 2**0.5)
    by_sigma = (z - passing) * sigma
    across = by_sigma - by_mu * (np.vecdot(by_mu, by_sigma) / np.vecdot(by_mu, by_mu))[..., None]
    volume = np.linalg.norm(by_mu, axis=-1) * np.linalg.norm(across, axis=-1)
    terms = np.where(survived, special.log_ndtr(-z), -(z**2) / 2 - np.log(sigma))
    likelihood = np.exp((terms - special.log_ndtr(-passing)).sum(axis=-1))
    hazards, failures = special.log_ndtr(-passing) - special.log_ndtr(-z), np.sum(~survived)
    earlier = np.minimum(hazards, hazards[..., ~survived].max(axis=-1, keepdims=True)).sum(axis=-1)
    whole = hazards.sum(axis=-1)
    likelihood *= (whole / failures) ** (1 - (earlier / whole) ** failures)
    weights = np.nan_to_num(likelihood * volume * (sigma * np.hypot(1, passing))[..., 0]).ravel()
    score = (passing + (load - screen) / sigma).ravel()
    odds = special.log_ndtr(-score) - special.log_ndtr(score)
    return np.quantile(odds, 0.05, weights=weights, method="inverted_cdf")


@pytest.mark.parametrize(
    "values",
    [
        [95.3, 95.8, 96.1, 97.0, 97.9, 99.0, 101.0, 103.0, 108.0],  # nearly exponential
        [96.46, 102.45, 102.52, 102.98, 104.0, 104.0],  # two survivors
    ],
)
@np.errstate(all="ignore")
def test_rounding_adds_no_weight_where_hardly_any_part_passes_the_screen(values, monkeypatch):
    monkeypatch.setattr(sys.modules[fiducial.__module__], "limiting_cases", lambda _: ())
    survived = np.equal(values, 104)
    strength = fq.Sample(values, "normal", right_censored=survived, truncated=(95, None))
    found = fq.interval(fq.Problem(85, strength), "fiducial", side="lower")
    expected = screened_normal_bound_by_grid(values, survived, 95, 85)
    assert np.log(found.low / found.failure_high) == pytest.approx(expected, rel=0.04, abs=0.04)


def test_one_heavy_point_in_a_tail_is_seen_though_the_effective_size_is_ample():
    values, weights = np.arange(1000.0)[:, None], np.full((1000, 1), 0.96 / 999)
    assert tail_size(values, np.log(weights), -1.645, 51.0) == pytest.approx(52 / 0.95, abs=0.2)
    weights[0] = 0.04
    assert 1 / np.sum(weights**2) > 390
    assert tail_size(values, np.log(weights), -1.645, 10.0) == pytest.approx(1.72, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("load", "family", "values", "options"),
    [
        (99, "normal", [102.52, 104, 102.45, 96.46, 104, 102.98], {"truncated": (95, None)}),
        (135, "weibull3", [139.283, 139.313, 150.179, 152.318, 162.846], {}),  # a near tie
        (85, "gev", [*FIVE, 101.3, 98.4, 110.2], {}),
    ],
)
@np.errstate(all="ignore")
def test_the_limit_has_converged_where_the_density_is_awkward(load, family, values, options):
    fit = fit_for(fq.Problem(load, fq.Sample(values, family, **options)), "auto")
    study, one, many = (
        limits(fit, "fiducial", scores(0.95, "lower"), Options(points=points))[0][0, 0]
        for points in (512, 8192, 2**16)
    )
    assert one == pytest.approx(many, rel=0.02, abs=0.03)
    assert study == pytest.approx(many, rel=0.1, abs=0.2)


@pytest.mark.parametrize("total", [0, 1, 7])
@pytest.mark.parametrize("family", [fq.Poisson(), fq.NegativeBinomial(size=2)])
def test_counts_get_the_exact_limits(family, total):
    counts = fq.Sample([total, 0, 0, 0], family)
    for problem in (fq.Problem(counts, fq.Exponential(0.1)), fq.Problem(fq.Exponential(1), counts)):
        found, exact = (fq.interval(problem, method) for method in ("fiducial", "exact"))
        assert list(found) == pytest.approx(list(exact), abs=0.003)


def test_with_every_count_zero_the_interval_holds_the_mle():
    zeros, lives = fq.Sample([0] * 10, "poisson"), fq.Sample([31, 12, 55], "exponential")
    assert fq.interval(fq.Problem(zeros, lives)).high == fq.mle(fq.Problem(zeros, lives)).value == 1
    assert fq.interval(fq.Problem(lives, zeros)).low == fq.mle(fq.Problem(lives, zeros)).value == 0


class ByRate(fq.Family):
    parameters = {"lam": "rate", "alpha": "shape"}

    def logsf(self, x):
        return -self.lam * x**self.alpha


class ByShapes(ByRate):
    parameters = {"alpha": "shape", "lam": "shape"}


@pytest.mark.parametrize(("family", "unit"), [(ByRate, 1e-4), (ByRate, 1000), (ByShapes, 1)])
def test_a_users_weibull_has_the_built_in_bound_in_any_units(family, unit):
    values = np.array(STRENGTHS[:6])
    twin = bound(35, fq.Sample(values, "weibull"))
    assert bound(35 * unit, fq.Sample(values * unit, family())) == pytest.approx(twin, rel=0.01)


def test_with_a_spread_for_each_category_only_its_own_values_count():
    lots = np.repeat(["a", "b", "c"], 4)
    values = np.random.default_rng(0).normal(100, np.repeat([2, 6, 15], 4))
    sample = fq.Sample(values, "normal", covariates={"lot": lots}, spread_by=["lot"]).at(lot="b")
    alone = bound(70, fq.Sample(values[lots == "b"], "normal"), "exact")
    assert bound(70, sample) == pytest.approx(alone, rel=0.05)


def test_ten_samples_in_series_against_independent_draws():
    rng = np.random.default_rng(0)
    samples = rng.normal(100, 5, (10, 12))
    sds = samples.std(axis=1) * np.sqrt(12 / rng.chisquare(11, (10**5, 10)))
    survival = special.ndtr((rng.normal(samples.mean(axis=1), sds / 12**0.5) - 80) / sds)
    system = fq.SOutOfK(10, 80, [fq.Sample(x, "normal") for x in samples])
    expected = 1 - np.quantile(survival.prod(axis=1), 0.05)
    assert fq.interval(system, side="lower").failure_high == pytest.approx(expected, rel=0.05)


def test_twenty_categories_get_the_regression_bound():
    lots = np.repeat([*"abcdefghijklmnopqrst"], 3)
    values = np.random.default_rng(0).normal(100, 5, 60)
    sample = fq.Sample(values, "normal", covariates={"lot": lots}).at(lot="c")
    assert bound(80, sample, "fiducial") == pytest.approx(bound(80, sample, "exact"), rel=0.05)


def test_a_tail_that_stays_thin_warns_and_then_refuses(monkeypatch):
    module, strength = sys.modules[fiducial.__module__], fq.Sample(FIVE, "weibull")
    monkeypatch.setattr(module, "_MOST_POINTS", 8192)
    monkeypatch.setattr(module, "tail_size", lambda *_: np.array([20.0]))
    (check,) = fq.interval(fq.Problem(80, strength)).checks
    assert check.failed and "only roughly" in check.message
    monkeypatch.setattr(module, "tail_size", lambda *_: np.array([5.0]))
    with pytest.raises(fq.NotApplicableError):
        fq.interval(fq.Problem(80, strength), "fiducial")
