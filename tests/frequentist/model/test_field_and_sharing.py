"""Field records, and what the samples of a system have in common."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import frequentist as fq

pytestmark = pytest.mark.usefixtures("unchecked")


RNG = np.random.default_rng(5)
LOADS, FIRST, SECOND = (RNG.normal(mean, 6, 12) for mean in (80, 100, 104))


def test_a_field_record_informs_both_sides():
    def loss(p):
        sds = np.exp(p[2:])
        fails = stats.norm.cdf((p[0] - p[1]) / np.hypot(*sds))
        tests = stats.norm(p[:2], sds).logpdf(np.column_stack([LOADS, FIRST])).sum()
        return -tests - stats.binom(400, fails).logpmf(1)

    best = optimize.minimize(loss, [80, 100, 1.6, 1.6], method="BFGS", jac="3-point")
    sides = (fq.Sample(values, "normal") for values in (LOADS, FIRST))
    found = fq.mle(fq.Problem(*sides, field=fq.FieldRecord(400, 1)))
    assert found.log_likelihood == pytest.approx(-best.fun, abs=1e-7)
    assert found.params["stress_mu"] == pytest.approx(best.x[0], rel=1e-5)


def test_the_record_stays_with_the_design_that_was_in_service():
    tests = fq.Sample(FIRST, "normal")
    structure = fq.Problem(85, tests, field=fq.FieldRecord(50, 2))._structure
    free = {"strength_mu": 100.0, "strength_sigma": np.log(6)}
    expected = 2 * stats.norm.logcdf(-2.5) + 48 * stats.norm.logsf(-2.5)
    assert structure.strengthened(2).field_log_likelihood(free) == pytest.approx(expected)


@pytest.mark.parametrize("counts", [(0, 0), (5, 6), (5, -1), (2.5, 1), ("9", 1)])
def test_an_impossible_record_is_refused(counts):
    with pytest.raises(fq.InputError, match="field record"):
        fq.FieldRecord(*counts)


def test_a_system_pools_a_shared_spread():
    loads, first, second = (fq.Sample(x, "normal") for x in (LOADS, FIRST, SECOND))
    pooled = np.sqrt(np.mean([x.var() for x in (LOADS, FIRST, SECOND)]))
    spares = fq.Standby([fq.Problem(loads, first), fq.Problem(loads, second)], shared="sigma")
    for system in (spares, fq.SOutOfK(1, loads, [first, second], shared=["sigma"])):
        assert fq.mle(system).params["strength_2_sigma"] == pytest.approx(pooled, rel=1e-6)
    fixed = fq.mle(fq.SOutOfK(1, 90, [first, second], shared=["sigma"]))
    assert fixed.params["strength_1_sigma"] == pytest.approx(
        np.hypot(FIRST.std(), SECOND.std()) / 2**0.5
    )


def test_parts_of_one_batch_fail_together():
    tests = fq.Sample(FIRST, "normal", batch=np.arange(12) % 3)
    params = {"strength_mu": 100, "strength_sigma": 2, "strength_batch_sd": 5}

    def all_three(effect):
        return stats.norm(0, 5).pdf(effect) * stats.norm(100 + effect, 2).cdf(85) ** 3

    expected = integrate.quad(all_three, -60, 20, points=[-15])[0]
    spares = fq.Standby([fq.Problem(85, tests)] * 3, same_batch=True)
    for system in (spares, fq.SOutOfK(1, 85, [tests] * 3, same_batch=True)):
        assert system.failure_probability(params) == pytest.approx(expected, rel=1e-6)


def test_limits_that_leave_nothing_are_refused():
    for side in (fq.Sample(FIRST, "normal"), fq.Normal(50, 5)):
        with pytest.raises(fq.InputError, match="no value lies in that range"):
            side.within(40, 50).within(55, 60)
        with pytest.raises(fq.InputError, match="no value lies in that range"):
            side.within(low=40).times(2).within(high=80)
    with pytest.raises(fq.InputError, match="no value lies in that range"):
        fq.Sample(FIRST, "weibull").within(high=-1)
