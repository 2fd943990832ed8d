"""Families as distributions, users' own, and SciPy's."""

import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import frequentist as fq
from frequentist.distributions.families import FAMILIES, parse_family
from tests.cases import ADDED, SCIPY, STRENGTHS, Burr

EVERY = SCIPY | ADDED


def test_every_family_is_checked_against_scipy():
    assert set(EVERY) == set(FAMILIES)


@pytest.mark.parametrize("name", EVERY)
def test_a_known_family_is_a_distribution(name):
    make, truth = EVERY[name]
    ours, theirs, q = FAMILIES[name](*truth), make(*truth), np.array([1e-6, 0.2, 0.7, 0.999])
    x = theirs.ppf(q)
    assert ours.ppf(q) == pytest.approx(x, rel=1e-8)
    assert ours.cdf(x) == pytest.approx(theirs.cdf(x), rel=1e-8)
    assert ours.sf(x) == pytest.approx(theirs.sf(x), rel=1e-8)
    density = "pmf" if ours.discrete else "pdf"
    assert getattr(ours, density)(x) == pytest.approx(getattr(theirs, density)(x), rel=1e-8)
    assert ours.mean() == pytest.approx(theirs.mean(), rel=1e-8)
    assert ours.cdf([-np.inf, np.inf]).tolist() == [0, 1]
    below = np.mean(ours.rvs(4000, rng=1) <= x[2])
    assert below == pytest.approx(theirs.cdf(x[2]), abs=4 * np.sqrt(0.21 / 4000))
    assert {"law", "statistic", "given"}.isdisjoint(dir(ours)) and density in dir(ours)


def test_a_mean_that_barely_exists():
    assert fq.Lomax([1.01, 1, 3], 1).mean() == pytest.approx([100, np.inf, 0.5], rel=1e-4)


def peak(log_density, values, start):
    def cost(logs):
        return -log_density(values, *np.exp(logs)).sum()

    options = {"xatol": 1e-9, "fatol": 1e-12, "maxiter": 5000}
    return np.exp(optimize.minimize(cost, np.log(start), method="Nelder-Mead", options=options).x)


def test_a_family_from_outside_has_scipys_mle():
    values = stats.burr12(4, 1.5, scale=300).rvs(80, random_state=3)
    found = fq.mle(fq.Problem(100, fq.Sample(values, Burr())))
    best = peak(lambda x, c, k, s: stats.burr12.logpdf(x, c, k, 0, s), values, [4, 1.5, 300])
    assert list(found.params.values()) == pytest.approx(best, rel=1e-5)
    assert found.failure_probability == pytest.approx(
        stats.burr12.cdf(100, *best[:2], 0, best[2]), rel=1e-5
    )


class OwnNormal(fq.Family):
    parameters = {"loc": "location", "sd": "scale"}

    def cdf(self, x):
        return stats.norm.cdf(x, self.loc, self.sd)


@pytest.mark.parametrize("family", [OwnNormal(), fq.Family.from_scipy(stats.norm)])
@pytest.mark.parametrize(("unit", "origin"), [(1, 0), (1e-7, 0), (1, 1e9)])
@pytest.mark.slow
def test_a_normal_by_another_name_gets_the_exact_bound(family, unit, origin):
    values, flags = np.multiply(STRENGTHS, unit) + origin, np.array(STRENGTHS) > 56
    for options in ({}, {"right_censored": flags}):
        ours, built_in = (
            fq.interval(fq.Problem(40 * unit + origin, fq.Sample(values, one, **options)))
            for one in (family, fq.Normal())
        )
        assert ours.failure_high == pytest.approx(built_in.failure_high, rel=0.01)


def declared(roles, **members):
    return type("Mine", (fq.Family,), {"parameters": roles, **members})


@pytest.mark.parametrize(
    ("roles", "members", "message"),
    [
        ({"a": "rate"}, {"sf": lambda s, x: 1 - np.exp(-s.a * x)}, "survival function rises"),
        ({"a": "rate"}, {"logsf": lambda s, x: -s.a * x**s.b}, "uses 'b'"),
        ({"a": "rate", "b": "shape"}, {"logsf": lambda s, x: -s.a * x}, "does not use b"),
        ({"a": "rate"}, {"logsf": lambda s, x: s.a * x}, "gives a probability of"),
        ({"a": "rate"}, {"sf": lambda s, x: np.exp(-s.a * x) / 2}, "not from 1 to 0"),
        ({"a": "rate"}, {"sf": lambda s, x: float(s.a * x)}, "fails on an array"),
        ({"a": "rate"}, {}, "has no formula"),
        ({"a": "speed"}, {}, "has the role 'speed'"),
        ({"mean": "rate"}, {}, "cannot have a parameter named 'mean'"),
        ({}, {}, "must list its parameters"),
        ({"a": "location"}, {"cdf": lambda s, x: stats.norm.cdf(x, 2 * s.a)}, "does not shift"),
        (
            {"a": "rate"},
            {"logsf": lambda s, x: -s.a * x, "logpdf": lambda s, x: -s.a * x},
            "not the slope",
        ),
    ],
)
def test_a_faulty_family_is_refused_by_name(roles, members, message):
    with pytest.raises(fq.InputError, match=message):
        declared(roles, **members)()


def test_a_family_on_the_unit_interval():
    power = declared({"a": "shape"}, support=(0, 1), logcdf=lambda s, x: s.a * np.log(x))
    values = np.array([0.5, 0.8, 0.9, 0.95])
    found = fq.mle(fq.Problem(0.1, fq.Sample(values, power())))
    assert found.params["strength_a"] == pytest.approx(-1 / np.log(values).mean(), rel=1e-6)
    with pytest.raises(fq.InputError, match="below 1"):
        fq.Problem(0.1, fq.Sample([0.5, 1.5], power()))


@pytest.mark.parametrize(
    ("name", "shapes", "known"),
    [
        ("gamma", [6], {}),
        ("lognorm", [0.4], {}),
        ("t", [5], {}),
        ("nakagami", [2], {"loc": 0}),
        ("fatiguelife", [0.3], {"loc": 0}),
        ("exponweib", [2, 3], {"loc": 0}),
        ("skewnorm", [3], {}),
        ("genpareto", [0.2], {"loc": 0}),
    ],
)
def test_scipys_families_reach_scipys_own_peak(name, shapes, known):
    kind = getattr(stats, name)
    values = kind.rvs(*shapes, scale=1e4, size=150, random_state=2)
    family = fq.Family.from_scipy(kind, **known)
    found = fq.mle(fq.Problem(np.quantile(values, 0.1), fq.Sample(values, family))).params
    ours = {key.removeprefix("strength_"): value for key, value in found.items()} | known
    theirs = kind.fit(values, *shapes, scale=1e4, **{f"f{n}": x for n, x in known.items()})
    assert kind.logpdf(values, **ours).sum() >= kind.logpdf(values, *theirs).sum() - 1e-6


def test_scipys_counts():
    counts = [3, 5, 2, 7, 4, 4]
    ours, built_in = (
        fq.mle(fq.Problem(fq.Sample(counts, family), 8)).value
        for family in (fq.Family.from_scipy(stats.poisson), fq.Poisson())
    )
    assert ours == pytest.approx(built_in, rel=1e-6)
    with pytest.raises(fq.InputError, match="n is a whole number"):
        fq.Family.from_scipy(stats.binom)


def test_scipy_text_is_parsed_and_not_run():
    known = parse_family("scipy.gamma(a=3, loc=3, scale=2)")
    assert fq.reliability(9, known) == pytest.approx(stats.gamma.sf(9, 3, 3, 2))
    assert parse_family("scipy.gamma(loc=0)").unknown == ("a", "scale")
    for text in ("scipy.describe()", "scipy.gamma(a=open)", "scipy.gamma(b=1)", "scipy.gamma(3)"):
        with pytest.raises(fq.InputError):
            parse_family(text)


@pytest.mark.parametrize("family", [Burr(k=2), fq.Family.from_scipy("gamma", loc=0), fq.GEV()])
def test_families_reach_other_processes(family):
    assert pickle.loads(pickle.dumps(family)) == family


def test_a_threshold_with_no_regular_peak():
    values = 100 + stats.weibull_min(0.6, scale=50).ppf((np.arange(12) + 0.5) / 12)
    problem = fq.Problem(95, fq.Sample(values, fq.Weibull3()))
    with pytest.raises(fq.NotApplicableError, match="no local maximum in strength_threshold"):
        fq.mle(problem)
    assert 0 <= fq.interval(problem, side="lower").failure_high < 0.2


def test_a_threshold_above_the_load_does_not_make_the_bound_zero():
    problem = fq.Problem(
        90, fq.Sample([225, 171, 198, 189, 189, 135, 162, 135, 117, 162], "weibull3")
    )
    bound = fq.interval(problem, side="lower")
    assert fq.mle(problem).failure_probability == 0
    assert bound.failure_high > 0.05
    assert "rests on strength_threshold" in " ".join(bound.notes)


def test_censored_data_from_scipy():
    data = stats.CensoredData([4.1, 5.2, 6.0], left=[3], right=[7, 7], interval=[[4, 5]])
    found = fq.mle(fq.Problem(1, fq.Sample(data, fq.Normal()))).params
    assert list(found.values()) == pytest.approx(stats.norm.fit(data), rel=1e-4)


@pytest.mark.parametrize("n", [2, 7, 12])
def test_a_summary_stands_for_its_values(n):
    values = np.array(STRENGTHS[:n])
    loads = fq.Sample([30, 33, 37, 35], fq.Gumbel())
    raw, summary = (
        fq.Problem(loads, side)
        for side in (
            fq.Sample(values, "normal"),
            fq.Sample.from_summary(values.mean(), values.std(ddof=1), n),
        )
    )
    assert fq.mle(summary).value == pytest.approx(fq.mle(raw).value, rel=1e-9)
    assert fq.interval(summary).low == pytest.approx(fq.interval(raw).low, rel=1e-5)
    with pytest.raises(fq.NotApplicableError, match="mean and sd"):
        fq.mann_whitney(summary)


@pytest.mark.parametrize("censored", [False, True])
def test_a_long_sample_is_thinned_without_moving_the_fit(censored):
    values = stats.weibull_min(1.3, scale=7).rvs(30_000, random_state=1)
    flags = (np.arange(len(values)) % 3 == 0) & censored
    found = fq.mle(fq.Problem(fq.Sample(values, fq.Weibull(), right_censored=flags), 60)).params

    def score(k):
        return (
            values**k @ np.log(values) / np.sum(values**k) - 1 / k - np.log(values[~flags]).mean()
        )

    shape = optimize.brentq(score, 0.5, 3, xtol=1e-13)
    scale = (np.sum(values**shape) / np.sum(~flags)) ** (1 / shape)
    assert list(found.values()) == pytest.approx([shape, scale], rel=1e-7)


class ByVariance(fq.Family):
    parameters = {"mean_": "location", "variance": "shape"}

    def logcdf(self, x):
        return stats.norm.logcdf((x - self.mean_) / np.sqrt(self.variance))


class InLogs(fq.Family):
    parameters = {"m": "real", "v": "shape"}

    def logcdf(self, x):
        return stats.norm.logcdf((np.log(x) - self.m) / np.sqrt(self.v))


@pytest.mark.usefixtures("unchecked")
@pytest.mark.parametrize("unit", [1e-6, 1e3])
@pytest.mark.parametrize(("own", "twin"), [(ByVariance, fq.Normal), (InLogs, fq.LogNormal)])
def test_a_parameter_may_hold_the_unit_whatever_its_role(own, twin, unit):
    values = unit * np.array([72.3, 67.8, 75.6, 64.9, 78.1, 70.2, 69.4, 81.0])
    found, expected = (fq.mle(fq.Problem(60 * unit, fq.Sample(values, f()))) for f in (own, twin))
    assert found.failure_probability == pytest.approx(expected.failure_probability, rel=1e-3)
