"""The UMVUE's mean is R, and the mean of its estimated variance is its variance."""

from itertools import product

import numpy as np
import pytest
from scipy import special, stats

import frequentist as fq
from frequentist.data.sample import summarise
from frequentist.likelihood.data_sets import DataSets
from frequentist.model.structure import OneComponent, Structure
from frequentist.unbiased import umvue_odds
from tests.cases import with_total

CASES = {
    "exponential": (fq.Exponential(2), ["rate"], fq.Weibull(3, 1), ["scale"]),
    "gompertz": (fq.Gompertz(1, 2), ["rate"], fq.Lomax(2, 3), ["shape"]),
    "gumbel": (fq.Gumbel(0, 1), ["mu"], fq.Gumbel(1, 2), ["mu"]),
    "known sigma": (fq.Normal(0, 1), ["mu"], fq.LogNormal(0.3, 0.5), ["mu"]),
    "known mu": (fq.Normal(0, 1), ["sigma"], fq.Normal(1, 2), ["sigma"]),
    "normal": (fq.Normal(0, 1), ["mu", "sigma"], fq.Normal(1, 2), ["mu", "sigma"]),
    "mixed": (fq.Logarithmic(0.6), ["p"], fq.Gamma(2, 1), ["rate"]),
    "counts": (fq.NegativeBinomial(0.5, 0.3), ["p"], fq.Geometric(0.4), ["p"]),
    "gamma shape": (fq.Exponential(1), [], fq.Gamma(0.7, 0.5), ["shape"]),
    "common sigma": (fq.Normal(0, 2), ["mu", "sigma"], fq.Normal(2, 2), ["mu", "sigma"]),
}


def assert_mean(values, expected):
    assert np.mean(values) == pytest.approx(expected, abs=4 * stats.sem(values))


@pytest.mark.parametrize(
    ("name", "n"), [(c, n) for c in CASES for n in (1, 2, 3) if (c, n) != ("normal", 1)]
)
@np.errstate(all="ignore")
@pytest.mark.slow
def test_unbiased_by_simulation(name, n):
    stress, first, strength, second = CASES[name]
    families = {
        "stress": stress.given(**dict.fromkeys(first)),
        "strength": strength.given(**dict.fromkeys(second)),
    }
    shared = ("sigma",) * (name == "common sigma")
    batch = DataSets.draw(
        Structure(families, OneComponent(), shared),
        {"stress": stress.law(), "strength": strength.law()},
        {"stress": n + len(shared), "strength": n},
        np.random.default_rng(n),
        2000,
    )
    assert_mean(special.expit(umvue_odds(batch)), fq.reliability(stress, strength))


@pytest.mark.parametrize("failures", [1, 2, 3])
@np.errstate(all="ignore")
def test_unbiased_under_type_two_censoring(failures):
    lives = np.sort(2 * np.random.default_rng(1).weibull(2, (1000, 8)))
    family, stress = fq.Weibull(shape=2), fq.Exponential(1)
    samples = (
        fq.Sample(np.minimum(x, x[failures - 1]), family, right_censored=np.arange(8) >= failures)
        for x in lives
    )
    each = [summarise(sample) for sample in samples]
    data = each[0].map(lambda _: np.concatenate([one.level for one in each]))
    batch = DataSets(
        Structure({"stress": stress, "strength": family}, OneComponent()), {"strength": data}
    )
    assert_mean(special.expit(umvue_odds(batch)), fq.reliability(stress, fq.Weibull(2, 2)))


def variance_of(estimate):
    """The estimated variance, which the notes give where it is not positive."""
    if estimate.se is not None:
        return estimate.se**2
    note = estimate.notes[-1]
    return float(note.split("negative, ")[1][:-1]) if "negative" in note else 0.0


@pytest.mark.parametrize(("n", "ties"), [(1, "fail"), (2, "half"), (2, "survive"), (3, "fail")])
@pytest.mark.slow
def test_unbiased_by_enumeration(n, ties):
    moments = np.zeros(3)
    for u, v in product(range(12), range(13)):
        mass = stats.nbinom.pmf(u, n, 0.9) * stats.poisson.pmf(v, n * 0.3)
        if mass > 1e-11:
            stress = fq.Sample(with_total(n, u), fq.NegativeBinomial(size=1))
            found = fq.umvue(fq.Problem(stress, fq.Sample(with_total(n, v), fq.Poisson()), ties))
            moments += mass * np.array([found.value, found.value**2, variance_of(found)])
    r = fq.reliability(fq.NegativeBinomial(1, 0.9), fq.Poisson(0.3), ties=ties)
    assert moments[0] == pytest.approx(r, abs=1e-9)
    if n > 1:
        assert moments[2] == pytest.approx(moments[1] - r**2, abs=1e-9)
