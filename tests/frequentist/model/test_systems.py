import numpy as np
import pytest
from scipy import stats

import frequentist as fq
from tests.cases import LOADS, STRENGTHS

pytestmark = pytest.mark.usefixtures("unchecked")

DRAWS = 400_000


def agrees(value, events):
    return abs(value - events.mean()) < 4 * events.std() / np.sqrt(events.size)


def test_standby_against_simulation():
    rng = np.random.default_rng(1)
    rates, shapes = [0.5, 1.0, 2.0], [1.0, 2.0, 1.5]
    system = fq.Standby(
        [
            fq.Problem(fq.Exponential(r), fq.Gamma(a, 2.5))
            for r, a in zip(rates, shapes, strict=True)
        ]
    )
    holds = rng.exponential(1 / np.array(rates), (DRAWS, 3)) < rng.gamma(
        shapes, 1 / 2.5, (DRAWS, 3)
    )
    assert agrees(system.reliability(), holds.any(axis=1))
    for component, share in enumerate(system.contributions()):
        assert agrees(share, holds.any(axis=1) & (holds.argmax(axis=1) == component))
    assert system.contributions().sum() == pytest.approx(system.reliability())


@pytest.mark.parametrize("s", [1, 2, 4])
@pytest.mark.parametrize("scales", [[5, 5, 5, 5], [4, 5, 5, 7]])
def test_s_out_of_k_against_simulation(s, scales):
    rng, sides = np.random.default_rng(s), {scale: fq.Weibull(3, scale) for scale in scales}
    system = fq.SOutOfK(s, fq.Gamma(4, 1), [sides[scale] for scale in scales])
    holding = (rng.gamma(4, size=(DRAWS, 1)) < scales * rng.weibull(3, (DRAWS, 4))).sum(axis=1)
    assert agrees(system.reliability(), holding >= s)


@pytest.mark.parametrize("ties", ["fail", "survive"])
@pytest.mark.parametrize("stress", [stats.geom(0.4), stats.lognorm(0.5, scale=2)])
def test_s_out_of_k_with_counts(stress, ties):
    rng = np.random.default_rng(3)
    system = fq.SOutOfK(2, stress, [fq.Poisson(2), fq.Poisson(3), fq.Poisson(4)], ties)
    compare = np.less if ties == "fail" else np.less_equal
    holds = compare(stress.rvs((DRAWS, 1), random_state=rng), rng.poisson([2, 3, 4], (DRAWS, 3)))
    assert agrees(system.reliability(), holds.sum(axis=1) >= 2)


def test_tiny_system_failure_probabilities():
    stress, strength = fq.Exponential(1), fq.Exponential(1e-6)
    series, parallel = (fq.SOutOfK(s, stress, [strength] * 2) for s in (2, 1))
    assert series.failure_probability() == pytest.approx(2e-6 / (1 + 2e-6), rel=1e-9, abs=0)
    assert parallel.failure_probability() == pytest.approx(
        2e-12 / (1 + 1e-6) / (1 + 2e-6), rel=1e-9, abs=0
    )
    standby = fq.Standby([fq.Problem(stress, strength)] * 3)
    assert standby.failure_probability() == pytest.approx((1e-6 / (1 + 1e-6)) ** 3, rel=1e-9, abs=0)


def test_components_with_one_sample_share_its_uncertainty():
    def part():
        return fq.Problem(fq.Sample(LOADS, fq.Normal()), fq.Sample(STRENGTHS, fq.Normal()))

    one = part()
    together, apart = fq.Standby([one, one]), fq.Standby([part(), part()])
    single = fq.interval(one, "profile")
    assert fq.interval(together, "profile").failure_high == pytest.approx(single.failure_high**2)
    assert fq.mle(together).se == pytest.approx(np.sqrt(2) * fq.mle(apart).se, rel=1e-5)
    assert "strength_2_sigma" in fq.mle(apart).params
    assert apart.reliability(fq.mle(apart).params) == pytest.approx(fq.mle(apart).value)


def test_series_interval_is_the_pairs_transformed():
    stress, strength = fq.Sample(LOADS, fq.Exponential()), fq.Sample(STRENGTHS, fq.Exponential())
    pair = np.array(list(fq.interval(fq.Problem(stress, strength), "rstar")))
    series = fq.interval(fq.SOutOfK(3, stress, [strength] * 3))
    assert list(series) == pytest.approx(pair / (pair + 3 * (1 - pair)), abs=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fq.Standby([]), "one or more Problems"),
        (lambda: fq.SOutOfK(3, fq.Poisson(1), [fq.Poisson(2)] * 2), "more than the 2"),
        (lambda: fq.SOutOfK(1, fq.Poisson(1), [fq.Poisson(2), fq.Normal(1, 1)]), "all counts"),
        (
            lambda: fq.SOutOfK(1, fq.Poisson(1), [fq.Sample([1], fq.Poisson())]).reliability(),
            "strength_rate",
        ),
    ],
)
def test_bad_systems(call, message):
    with pytest.raises(fq.InputError, match=message):
        call()
