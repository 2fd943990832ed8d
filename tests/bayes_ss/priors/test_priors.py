import numpy as np
import preliz as pz
import pytest
from scipy import stats

import bayes_ss as ss
from bayes_ss import priors
from bayes_ss.priors.base import log_jacobian
from bayes_ss.priors.foreign import parse_priors
from bayes_ss.priors.log_posterior import proper_log_posterior


def term(family, prior):
    task = ss.Problem(ss.Sample([1, 2, 5], family), ss.Normal(9, 1))
    return next(term for term in proper_log_posterior(task, prior).terms if term.chosen)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (priors.Gamma(2, 3), stats.gamma(2, scale=1 / 3)),
        (priors.InverseGamma(2, 3), stats.invgamma(2, scale=3)),
        (priors.Beta(2, 3), stats.beta(2, 3)),
        (priors.Normal(2, 3), stats.norm(2, 3)),
        (priors.LogNormal(2, 3), stats.lognorm(3, scale=np.exp(2))),
        (priors.HalfNormal(2), stats.halfnorm(scale=2)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_densities_and_draws_are_scipys(ours, theirs):
    (free,) = ours._draw(np.random.default_rng(1), 5000)
    x = ours.domain.from_free(free)
    assert ours._logp(free) - log_jacobian(ours.domain, free) == pytest.approx(theirs.logpdf(x))
    assert stats.kstest(x, theirs.cdf).pvalue > 0.001


@pytest.mark.parametrize(
    ("family", "name", "ends"),
    [
        (ss.Poisson(), "rate", (0.5, 3)),
        (ss.Exponential(), "rate", (1e-9, 1.2e-9)),
        (ss.Geometric(), "p", (0.2, 0.6)),
        (ss.Geometric(), "p", (1e-4, 0.01)),
        (ss.Logarithmic(), "p", (0.99, 0.999)),
        (ss.Weibull(25), "scale", (7e8, 9e8)),
        (ss.Weibull(), "shape", (1, 4)),
        (ss.Normal(), "mu", (-3, 8)),
    ],
)
def test_a_range_holds_its_probability(family, name, ends):
    found = term(family, {f"stress_{name}": priors.from_range(*ends, 0.8)})
    (free,) = found.draw(np.random.default_rng(1), 100_000).values()
    drawn = family.domains[name].from_free(free)
    assert [np.mean(drawn < end) for end in ends] == pytest.approx([0.1, 0.9], abs=4 * 0.3 / 316)


@pytest.mark.parametrize(
    ("family", "name", "expected"),
    [
        (ss.Poisson(), "rate", priors.Gamma(2, 8)),
        (ss.Exponential(), "rate", priors.Gamma(8, 32)),
        (ss.Gamma(shape=2), "rate", priors.Gamma(16, 64)),
        (ss.Geometric(), "p", priors.Beta(8, 24)),
        (ss.Normal(sigma=2), "mu", priors.Normal(0.25, 2 / np.sqrt(8))),
    ],
)
def test_a_mean_and_a_sample_size(family, name, expected):
    assert term(family, {f"stress_{name}": priors.from_mean(0.25, 8)}).prior == expected


def test_a_mean_scale_becomes_the_conjugate_rate():
    found = term(ss.Weibull(2), {"stress_scale": priors.from_mean(40, 6)})
    rate = stats.gamma(found.prior.shape, scale=1 / found.prior.rate)
    assert (found.key, found.prior.shape) == ("stress_rate", 6)
    assert rate.expect(lambda x: x**-0.5) == pytest.approx(40, rel=1e-4)


def test_preliz_and_text():
    assert term(ss.Poisson(), {"stress_rate": pz.Gamma(mu=2, sigma=1)}).prior == priors.Gamma(4, 2)
    assert term(ss.Geometric(), {"stress_p": pz.Beta(2, 3)}).prior == priors.Beta(2, 3)
    assert parse_priors(["a=Gamma(2, rate=0.5), b=half-normal(1)", "jeffreys"]) == {
        "a": priors.Gamma(2, 0.5),
        "b": priors.HalfNormal(1),
    }


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        ("jefreys", "mean 'jeffreys'"),
        (priors.Gamma(1, 1), "dict by parameter"),
        ({"stress_rat": priors.Gamma(1, 1)}, "mean 'stress_rate'"),
        ({"strength_mu": priors.Normal(1, 1)}, "is known"),
        ({"stress_rate": priors.Normal(1, 1)}, "16% of Normal.* lies outside"),
        ({"stress_rate": ss.Gamma(1, 1)}, "is a family"),
        ({"stress_rate": "gama(1, 1)"}, "mean 'Gamma'"),
        ({"stress_rate": "gamma(1)"}, r"Gamma\(shape, rate\)"),
        ({"stress_rate": "gamma(0, 1)"}, "above 0"),
        ({"stress_rate": pz.Poisson(1)}, "one continuous distribution"),
        ({"stress_rate": priors.from_range(-1, 1)}, "stress_rate: -1 is not"),
        ({"stress_rate": priors.Gamma(1, 1), "stress_scale": priors.Gamma(2, 1)}, "two priors"),
        ({"stress": priors.NormalInverseGamma(0, 1, 1, 1)}, "normal or lognormal"),
    ],
)
def test_bad_priors(prior, message):
    with pytest.raises(ss.InputError, match=message):
        term(ss.Rayleigh(), prior)
