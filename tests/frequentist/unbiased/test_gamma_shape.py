"""The UMVUE for a gamma shape, against Meijer's G function."""

import mpmath
import numpy as np
import pytest

import frequentist as fq
from tests.cases import ESTIMATES


def test_the_runoff_reference():
    runoff = fq.Sample(ESTIMATES["repair_runoff"]["strength"]["values"], fq.Gamma(rate=3.2))
    assert fq.umvue(fq.Problem(fq.Exponential(0.28), runoff)).value == pytest.approx(
        0.2014574, abs=1e-7
    )


@pytest.mark.parametrize("values", [[0.7], [1e-30, 1e-8], [0.5, 2], [40, 55], [0.2, 3, 1.1]])
@pytest.mark.parametrize("rate", [1e-12, 0.05, 1, 20])
def test_estimate_and_variance(values, rate):
    def k(shift):
        total = mpmath.fprod(values) * (1 + mpmath.mpf(rate)) ** shift
        if len(values) == 2:
            return mpmath.besselk(0, 2 * mpmath.sqrt(total))
        return mpmath.meijerg([[], []], [[0] * len(values), []], total)

    with mpmath.workdps(50):
        once, twice = k(1) / k(0), k(2) / k(0)
        expected = [float(1 - once), float(once), float(mpmath.sqrt(once**2 - twice))]
    sample = fq.Sample(values, fq.Gamma(rate=1))
    found = fq.umvue(fq.Problem(fq.Exponential(rate), sample))
    assert [found.value, found.failure_probability, found.se] == pytest.approx(
        expected, rel=1e-9, abs=0
    )
    reverse = fq.umvue(fq.Problem(sample, fq.Exponential(rate)))
    assert reverse.value == found.failure_probability


@pytest.mark.parametrize("shape", [0.05, 3, 1e4])
@pytest.mark.slow
def test_large_samples_agree_with_the_mle(shape):
    values = np.random.default_rng(1).gamma(shape, size=100_000)
    model = fq.Problem(fq.Exponential(2 / shape), fq.Sample(values, fq.Gamma(rate=1)))
    unbiased, likeliest = fq.umvue(model), fq.mle(model)
    assert unbiased.value == pytest.approx(likeliest.value, abs=0.02 * likeliest.se)
    assert unbiased.se == pytest.approx(likeliest.se, rel=1e-3)


@pytest.mark.parametrize("other", [fq.Normal(1, 1), fq.Sample([1, 2], fq.Exponential())])
def test_other_pairs_are_refused(other):
    with pytest.raises(fq.NotApplicableError, match="known exponential"):
        fq.umvue(fq.Problem(other, fq.Sample([1, 2, 3], fq.Gamma(rate=1))))
