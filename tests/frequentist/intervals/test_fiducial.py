"""The fiducial limits: against exact ones, and where earlier methods jumped."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import special, stats

import frequentist as fq
from frequentist.arguments import scores
from frequentist.intervals import fit_for, limits
from frequentist.intervals.options import Options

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


def test_one_failure_among_survivors_gets_a_caution():
    strength = fq.Sample([52, 60], fq.Weibull(), right_censored=[0, 1], counts=[1, 9])
    assert any(note.startswith("Caution") for note in fq.interval(fq.Problem(40, strength)).notes)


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
def test_rounding_adds_no_weight_where_hardly_any_part_passes_the_screen(values):
    survived = np.equal(values, 104)
    strength = fq.Sample(values, "normal", right_censored=survived, truncated=(95, None))
    found = fq.interval(fq.Problem(85, strength), "fiducial", side="lower")
    expected = screened_normal_bound_by_grid(values, survived, 95, 85)
    assert np.log(found.low / found.failure_high) == pytest.approx(expected, rel=0.04, abs=0.04)


@np.errstate(all="ignore")
def test_a_limit_never_rests_on_one_heavy_point():
    """With 512 points, one far beyond the screen held 4% of the weight, and gave odds of -42."""
    values = np.array([102.52, 104, 102.45, 96.46, 104, 102.98])
    sample = fq.Sample(values, "normal", right_censored=values == 104, truncated=(95, None))
    fit = fit_for(fq.Problem(85, sample), "auto")
    few, many = (
        limits(fit, "fiducial", scores(0.95, "lower"), Options(points=points))[0][0, 0]
        for points in (512, 2**15)
    )
    assert few == pytest.approx(many, abs=0.5)
