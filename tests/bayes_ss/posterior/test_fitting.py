import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss
from bayes_ss import priors
from bayes_ss.posterior.fitting import QUICKEST
from tests.cases import LOADS, STRENGTHS, censored_sample, problem

pytestmark = pytest.mark.usefixtures("unchecked")
FLUID = problem("insulating_fluid")


def agrees(posterior, exact):
    return abs(posterior.mean - exact) < 4 * posterior.mcse


def pair(stress, strength, **options):
    return ss.Problem(ss.Sample(LOADS, stress), ss.Sample(STRENGTHS, strength), **options)


CONJUGATE = {
    "beta and gamma": (
        problem("geometric/poisson"),
        {"stress_p": priors.Beta(9, 3), "strength_rate": priors.Gamma(20, 4)},
    ),
    "normal-inverse-gamma and a Weibull's rate": (
        pair(ss.Normal(), ss.Weibull(10)),
        {
            "stress": priors.NormalInverseGamma(47, 4, 3, 30),
            "strength_rate": priors.Gamma(5, 4 * 50.0**10),
        },
    ),
    "normal and inverse gamma": (
        pair(ss.Normal(sigma=3), ss.Normal(mu=52)),
        {"stress_mu": priors.Normal(46, 1), "strength_variance": priors.InverseGamma(5, 300)},
    ),
    "logarithmic": (
        problem("logarithmic/logarithmic"),
        {"stress_p": priors.LogarithmicConjugate(40, 5)},
    ),
    "common sigma": (pair(ss.Normal(), ss.Normal(), shared=["sigma"]), {}),
}


@pytest.mark.parametrize("name", CONJUGATE)
def test_each_conjugate_prior_through_both_samplers(name):
    task, prior = CONJUGATE[name]
    exact = ss.bayes_estimate(task, prior).value
    weighed, independent = (ss.fit(task, prior, one, rng=2) for one in ("importance", "exact"))
    assert agrees(weighed, exact)
    assert agrees(independent, exact)
    assert weighed.idata["posterior"].sizes == independent.idata["posterior"].sizes
    assert set(weighed.idata["posterior"].data_vars) == set(
        independent.idata["posterior"].data_vars
    )
    assert not prior or not agrees(weighed, ss.bayes_estimate(task).value)


def test_common_sigma_gives_students_t():
    n, m = len(LOADS), len(STRENGTHS)
    pooled = (n * np.var(LOADS) + m * np.var(STRENGTHS)) / (n + m - 2)
    t = (np.mean(STRENGTHS) - np.mean(LOADS)) / np.sqrt(pooled * (2 + 1 / n + 1 / m))
    assert ss.bayes_estimate(CONJUGATE["common sigma"][0]).value == pytest.approx(
        stats.t.cdf(t, n + m - 2), abs=1e-10
    )


def test_a_tiny_mean_failure_probability_keeps_its_digits():
    task = ss.Problem(ss.Sample(LOADS, ss.Normal()), ss.Normal(400, 1e-6))
    t = (400 - np.mean(LOADS)) / (np.std(LOADS, ddof=1) * np.sqrt(1.1))
    assert ss.bayes_estimate(task).failure_probability == pytest.approx(
        stats.t.sf(t, 9), rel=1e-8, abs=0
    )
    posterior = ss.fit(task, sampler="exact", rng=1)
    with pytest.warns(ss.AccuracyWarning, match="few extreme draws"):
        assert posterior.failure_probability < stats.t.sf(t, 9)


def test_unknown_shapes_have_their_default_priors_stated():
    task = ss.Problem(*(ss.Sample(censored_sample(n).values, n) for n in ("gompertz", "lomax")))
    posterior = ss.fit(task, sampler="importance", rng=1)
    assert agrees(posterior, ss.bayes_estimate(task).value)
    assert "stress_shape" in posterior.notes[0]
    assert "strength_scale" in posterior.notes[1]


def test_censoring_keeps_conjugacy():
    sample = ss.Sample([2, 3, 7], ss.Exponential(), right_censored=[0, 0, 1], counts=[1, 2, 4])
    rates = ss.fit(ss.Problem(ss.Poisson(1), sample), sampler="exact", rng=1).idata.posterior[
        "strength_rate"
    ]
    assert stats.kstest(rates.values.ravel(), stats.gamma(3, scale=1 / 36).cdf).pvalue > 0.001


@pytest.mark.slow
def test_censored_counts_through_nuts():
    task = ss.Problem(ss.Normal(2, 1), censored_sample("poisson"))
    assert agrees(ss.fit(task, draws=800, chains=2, tune=200, rng=1), ss.bayes_estimate(task).value)


@pytest.mark.parametrize("sampler", ["importance", "exact"])
def test_the_same_seed_gives_the_same_draws(sampler):
    first = ss.fit(FLUID, sampler=sampler, rng=np.random.default_rng(3))
    again, other = (ss.fit(FLUID, sampler=sampler, rng=seed) for seed in (first.seed, 4))
    assert first.idata.posterior["R"].equals(again.idata.posterior["R"])
    assert first.mean != other.mean


@pytest.mark.slow
def test_a_poor_run_warns_with_a_remedy():
    with pytest.warns(ss.ConvergenceWarning, match="Raise"):
        posterior = ss.fit(FLUID, draws=20, rng=1)
    assert "Warning" in repr(posterior)
    with pytest.warns(ss.ConvergenceWarning) as caught:
        ss.fit(FLUID, target_accept=0.05, rng=1)
    assert any("divergences" in str(warning.message) for warning in caught)


def test_intervals_against_the_f_distribution():
    posterior = ss.fit(
        pair(ss.Exponential(), ss.Exponential()), sampler="exact", draws=50_000, rng=1
    )
    odds = stats.f(20, 24, scale=np.mean(STRENGTHS) / np.mean(LOADS))

    def below(r):
        return odds.cdf(r / (1 - r))

    error = 4 * np.sqrt(0.25 / 200_000)
    eti, hdi = posterior.interval(0.9), posterior.interval(0.9, "hdi")
    assert [below(eti.low), below(eti.high)] == pytest.approx([0.05, 0.95], abs=error)
    assert below(hdi.high) - below(hdi.low) == pytest.approx(0.9, abs=error)
    assert hdi.high - hdi.low <= eti.high - eti.low
    assert below(posterior.interval(0.9, side="lower").low) == pytest.approx(0.1, abs=error)
    assert posterior.prob_above(0.6) == pytest.approx(1 - below(0.6), abs=error)
    with pytest.warns(ss.AccuracyWarning, match="Raise draws"):
        posterior.interval(0.999999)


def test_a_system_shares_its_samples_draws():
    one, system = ss.fit(FLUID, sampler="exact", rng=1), ss.Standby([FLUID, FLUID])
    draws = ss.fit(system, sampler="exact", rng=1).idata.posterior
    assert draws["failure_probability"].values == pytest.approx(
        one.idata.posterior["failure_probability"].values ** 2
    )
    assert system.contributions(draws).sum(axis=-1) == pytest.approx(draws["R"].values)
    model = ss.build_model(system)
    node = model["R"].eval(
        {model["stress_rate"]: 1.0, model["strength_rate"]: 0.2}, mode="FAST_COMPILE"
    )
    assert node == pytest.approx(system.reliability({"stress_rate": 1.0, "strength_rate": 0.2}))


@pytest.mark.parametrize(
    ("sample", "wrong", "mended"),
    [
        (
            ss.Sample([4, 5], ss.Exponential(), right_censored=[1, 1]),
            {},
            {"strength_rate": priors.Gamma(2, 9)},
        ),
        (
            ss.Sample([4], ss.Normal()),
            {"strength_mu": priors.Normal(4, 1)},
            {"strength_sigma": priors.LogNormal(0, 1)},
        ),
        (
            ss.Sample([4] * 5, ss.Normal()),
            {"strength_sigma": priors.HalfNormal(1)},
            {"strength": priors.NormalInverseGamma(3, 1, 2, 2)},
        ),
        (ss.Sample([4] * 5, ss.Weibull()), {}, {"strength_shape": priors.Gamma(4, 1)}),
    ],
)
def test_an_improper_posterior_is_refused_until_mended(sample, wrong, mended):
    task = ss.Problem(ss.Normal(2, 1), sample)
    for function in (ss.fit, ss.build_model, ss.bayes_estimate):
        with pytest.raises(
            ss.InputError, match=r"strength sample.*improper.*proper prior for strength_"
        ):
            function(task, wrong)
    assert agrees(ss.fit(task, mended, QUICKEST, rng=1), ss.bayes_estimate(task, mended).value)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sampler": "nut"}, "mean 'nuts'"),
        ({"draws": 0}, "draws must be"),
        ({"rng": -1}, "seed"),
        (
            {"sampler": "exact", "prior": {"stress_rate": priors.LogNormal(0, 1)}},
            "conjugate.*importance",
        ),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ss.InputError, match=message):
        ss.fit(FLUID, **options)


def test_a_rate_near_the_end_of_the_floats():
    """A Gompertz with a huge shape is the Gumbel law for minima, wherever the data lie."""

    def mean(offset):
        strength = ss.Sample(np.add([0.0, 1.1, 1.6], offset), ss.Gompertz())
        return ss.fit(ss.Problem(ss.Normal(offset, 1), strength), sampler=QUICKEST, rng=1)

    near, far = mean(60), mean(350)
    assert (far.idata.posterior["strength_rate"] == 0).any()
    assert far.mean == pytest.approx(near.mean, abs=4 * np.sqrt(2) * far.mcse)
    with pytest.raises(ss.NotApplicableError, match="float cannot hold"):
        mean(5000)


def test_a_weak_prior_for_counts_that_are_all_zero():
    task = ss.Problem(ss.Sample([0, 0], ss.NegativeBinomial(p=0.8)), ss.Exponential(0.1))
    assert agrees(ss.fit(task, sampler=QUICKEST, rng=1), ss.bayes_estimate(task).value)


@pytest.mark.slow
def test_heavy_censoring_mixes_well_by_default():
    field = ss.Sample([48, 57.5, 60], ss.Weibull(), right_censored=[0, 0, 1], counts=[1, 1, 5000])
    task = ss.Problem(ss.Normal(30, 4), field)
    assert agrees(ss.fit(task, rng=1), ss.bayes_estimate(task).value)


def test_a_range_in_pascals_and_a_quick_refusal():
    def estimate(unit):
        task = ss.Problem(45 * unit, ss.Sample(np.multiply(STRENGTHS, unit), ss.Weibull(40)))
        return ss.bayes_estimate(task, {"strength_scale": priors.from_range(45 * unit, 60 * unit)})

    assert (
        "from_range(450000000, 600000000, 0.9) is strength_scale ~ LogNormal"
        in estimate(1e7).notes[0]
    )
    assert estimate(1e7).value == pytest.approx(estimate(1e9).value, abs=1e-9)
    offset = (ss.Sample(np.add(values, 1e5), ss.Gamma()) for values in (LOADS, STRENGTHS))
    with pytest.raises(ss.NotApplicableError, match="too slow"):
        ss.bayes_estimate(ss.Problem(*offset))
