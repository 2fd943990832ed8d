"""Screened samples, batches, covariates and pairs, against SciPy's densities and quadrature."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy import integrate, stats

import frequentist as fq
from frequentist.likelihood.data_sets import DataSets
from tests.cases import ADDED, LOADS, SCIPY, STRENGTHS, Burr

Y = np.array(STRENGTHS)
X = np.append(LOADS, [37.7, 46.0])
LOTS = np.array([*"aaabbbbbcccc"])
BY_LOT = Y + np.select([LOTS == "a", LOTS == "b"], [6, -3], 0)
HEAT = np.array([20.0, 60, 100] * 4)
KIND = np.arange(12) % 6
CENSORING = {
    "right_censored": KIND == 0,
    "left_censored": KIND == 1,
    "interval_upper": np.where(KIND == 2, Y + 9, np.nan),
}


def log_likelihood(problem, **params):
    batch = DataSets.of(problem)
    free = {n: d.to_free(np.array([params[n]], float)) for n, d in batch.structure.domains.items()}
    with np.errstate(all="ignore"):
        return batch.log_likelihood_at(batch.unshifted(free, -1))[0]


def ends(sample):
    low = np.where(sample.left_censored, -np.inf, sample.values)
    return low, np.where(
        sample.right_censored, np.inf, np.fmax(low, np.fmax(sample.values, sample.interval_upper))
    )


def chances(law, sample, screen=(-np.inf, np.inf)):
    low, high = np.clip(ends(sample), *screen)
    seen = np.where(low == high, law.pdf(low), law.cdf(high) - law.cdf(low))
    return seen / (law.cdf(screen[1]) - law.cdf(screen[0]))


def test_screening_by_row_with_every_kind_of_censoring():
    screen = np.where(np.arange(12) < 6, 44, 30), 75
    sample = fq.Sample(Y, fq.Weibull(), truncated=screen, **CENSORING)
    found = log_likelihood(fq.Problem(40, sample), strength_shape=5, strength_scale=56)
    expected = np.log(chances(stats.weibull_min(5, scale=56), sample, screen)).sum()
    assert found == pytest.approx(expected, rel=1e-10)


def test_screened_counts_include_their_limit():
    problem = fq.Problem(fq.Sample([1, 1, 2, 4], fq.Poisson(), truncated=(1, None)), 6)
    rate = fq.mle(problem).params["stress_rate"]
    assert rate / -np.expm1(-rate) == pytest.approx(2)


def test_a_screened_exponential_forgets():
    screened = fq.Problem(0.1, fq.Sample(Y, fq.Exponential(), truncated=(44, None)))
    plain = fq.interval(fq.Problem(0.1, fq.Sample(Y - 44, fq.Exponential())))
    assert fq.interval(screened).failure_high == pytest.approx(plain.failure_high, rel=2e-3)


# Each one's SciPy law when its location's free coordinate is moved by u.
MOVED = {
    "normal": ({"mu": 52, "sigma": 4}, 3.0, lambda u: stats.norm(52 + u, 4)),
    "gumbel": ({"mu": 50, "scale": 5}, 9.0, lambda u: stats.gumbel_r(50 + u, 5)),
    "weibull": ({"shape": 9, "scale": 55}, 0.1, lambda u: stats.weibull_min(9, 0, 55 * np.exp(u))),
    "gamma": ({"shape": 90, "rate": 2}, 0.3, lambda u: stats.gamma(90, 0, np.exp(-u) / 2)),
    "lomax": ({"shape": 3, "scale": 90}, 0.5, lambda u: stats.lomax(3, 0, 90 * np.exp(u))),
    "weibull3": (
        {"shape": 3, "scale": 20, "threshold": 35},
        0.2,
        lambda u: stats.weibull_min(3, 35, 20 * np.exp(u)),
    ),
    Burr(): ({"c": 9, "k": 2, "scale": 58}, 0.1, lambda u: stats.burr12(9, 2, 0, 58 * np.exp(u))),
}
Z = np.linspace(-9, 9, 1201)[:, None]
WEIGHTS = stats.norm.pdf(Z[:, 0]) * (Z[1, 0] - Z[0, 0])


@pytest.mark.parametrize("family", MOVED, ids=str)
def test_batches_with_a_covariate_and_censoring(family):
    own, sd, law = MOVED[family]
    sample = fq.Sample(Y, family, batch=LOTS, covariates={"heat": HEAT}, **CENSORING).at(heat=50)
    problem, slope = fq.Problem(fq.Normal(38, 2), sample), sd / 100
    params = {f"strength_{n}": x for n, x in (own | {"heat": slope, "batch_sd": sd}).items()}
    with np.errstate(all="ignore"):
        each = chances(law(sd * Z + slope * (HEAT - 50)), sample)
    expected = sum(np.log(WEIGHTS @ each[:, lot == LOTS].prod(axis=1)) for lot in "abc")
    assert log_likelihood(problem, **params) == pytest.approx(expected, abs=1e-5)

    loads = 38 + 2 * Z[::3].T
    failure = WEIGHTS @ law(sd * Z).cdf(loads) @ WEIGHTS[::3] * 3
    assert fq.Standby([problem]).failure_probability(params) == pytest.approx(failure, rel=1e-5)


@pytest.mark.parametrize("sd", [0.0, 0.01, 0.15, 0.3, 5.0])
@pytest.mark.parametrize("load", [0.02, 0.5, 1.3])
@pytest.mark.slow
def test_a_new_batch_holds_far_into_both_tails(sd, load):
    with np.errstate(all="ignore"):
        law = fq.Weibull(10, 1).law().with_random_effect(np.float64(sd))
        found = np.exp([law.log_tail(load, upper) for upper in (False, True)])
        back = law.quantile(law.score(np.float64(load)))

    def tail(method):
        def integrand(z):
            return stats.norm.pdf(z) * getattr(stats.gumbel_l, method)(10 * (np.log(load) - sd * z))

        return integrate.quad(
            integrand, -38, 38, points=np.arange(-8, 8, 0.25), limit=400, epsabs=0
        )[0]

    with np.errstate(all="ignore"):
        assert found == pytest.approx([tail("cdf"), tail("sf")], rel=1e-5, abs=0)
    assert back == pytest.approx(load, rel=1e-8)


def test_balanced_normal_batches_have_the_textbook_mle():
    values = Y.reshape(3, 4) + np.array([[0], [9], [-7]])
    sample = fq.Sample(values.ravel(), "normal", batch=np.repeat([1, 2, 3], 4))
    within = values.var(axis=1, ddof=1).mean()
    expected = [values.mean(), within**0.5, (values.mean(axis=1).var() - within / 4) ** 0.5]
    assert list(fq.mle(fq.Problem(30, sample)).params.values()) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("family", ["normal", "weibull"])
def test_batches_that_do_not_differ(family):
    values, lots = np.tile(Y[:4], 3), np.repeat([1, 2, 3], 4)
    batched, plain = (fq.Problem(40, fq.Sample(values, family, batch=b)) for b in (lots, None))
    found = fq.mle(batched)
    assert found.params["strength_batch_sd"] == 0 and "boundary" in found.notes[0]
    assert found.value == pytest.approx(fq.mle(plain).value, rel=1e-6)
    assert fq.interval(batched).low < fq.interval(plain).low


@pytest.mark.parametrize(
    "family", [n for n in SCIPY | ADDED if not fq.Sample([1], n).family.discrete]
)
@pytest.mark.slow
@pytest.mark.usefixtures("unchecked")
def test_every_continuous_family_takes_batches_and_covariates(family):
    sample = fq.Sample(BY_LOT - HEAT / 20, family, batch=LOTS, covariates={"heat": HEAT})
    low, high = fq.interval(fq.Problem(35, sample.at(heat=60)), level=0.8)
    assert 0 < low < high <= 1


def test_batches_far_apart_leave_only_their_means():
    values, lots = np.add.outer([100, 108, 111, 120], [-0.01, 0, 0.01]), np.repeat(range(4), 3)
    found = fq.interval(fq.Problem(60, fq.Sample(values.ravel(), "normal", batch=lots)))
    means = fq.interval(fq.Problem(60, fq.Sample(values[:, 1], "normal")))
    assert found.failure_high == pytest.approx(means.failure_high, rel=0.02)


def test_categories_and_the_exact_regression_bound():
    table = pd.DataFrame({"heat": HEAT, "lot": LOTS})
    problem = fq.Problem(40, fq.Sample(BY_LOT, "normal", covariates=table).at(heat=90, lot="b"))
    matrix = np.column_stack([np.ones(12), HEAT - 90, LOTS == "a", LOTS == "c"])
    beta, (squares,), *_ = np.linalg.lstsq(matrix, BY_LOT)
    params, bound = fq.mle(problem).params, fq.interval(problem, side="lower")
    names = ("mu", "heat", "lot[a]", "lot[c]")
    assert [params[f"strength_{name}"] for name in names] == pytest.approx(beta, rel=1e-5)
    size = 1 / np.linalg.inv(matrix.T @ matrix)[0, 0]
    t = (beta[0] - 40) / np.sqrt(squares / 8 / size)
    assert (bound.method, stats.nct.sf(t, 8, bound.index_low * size**0.5)) == (
        "exact",
        pytest.approx(0.05),
    )
    assert fq.interval(problem, "fiducial", side="lower").failure_high == pytest.approx(
        bound.failure_high, rel=0.03
    )


@settings(max_examples=6)
@given(st.floats(-9, 9), st.floats(-9, 9), st.sampled_from(["weibull", "gumbel"]))
@pytest.mark.slow
def test_no_unit_matters(of_values, of_heat, family):
    def bound(unit, degree):
        heat = (HEAT + 273 * (degree != 1)) * degree
        sample = fq.Sample(BY_LOT * unit, family, covariates={"heat": heat}, batch=LOTS)
        return fq.interval(fq.Problem(30 * unit, sample.at(heat=heat[1]))).failure_high

    assert bound(10**of_values, 10**of_heat) == pytest.approx(bound(1, 1), rel=1e-3)


def test_pairs_with_censoring_screening_and_missing_sides():
    x, y, rho = X.copy(), Y.copy(), -0.6
    x[5], y[10] = np.nan, np.nan
    flags = {"right_censored": np.arange(12) % 4 == 0, "left_censored": np.zeros(12, bool)}
    stress = fq.Sample(x, "gumbel", truncated=(None, 55), interval_upper=X * np.nan, **flags)
    strength = fq.Sample(y, "weibull", truncated=(40, None), **CENSORING)
    laws, screens = (
        (stats.gumbel_r(40, 3), stats.weibull_min(9, 0, 55)),
        ((-np.inf, 55), (40, np.inf)),
    )
    joint, spread = stats.multivariate_normal(cov=[[1, rho], [rho, 1]]), np.sqrt(1 - rho**2)

    def rectangle(a, b):
        def inner(z):
            return stats.norm.pdf(z) * np.diff(stats.norm.cdf(b, rho * z, spread))[0]

        return integrate.quad(inner, *a, epsabs=0)[0]

    whole = [
        replace(side, values=v, _rows=None, **f)
        for side, v, f in (
            (fq.Sample(X, "gumbel"), X, flags | {"interval_upper": X * np.nan}),
            (fq.Sample(Y, "weibull"), Y, CENSORING),
        )
    ]
    own = [chances(*each) for each in zip(laws, whole, screens, strict=True)]
    scores = [
        stats.norm.ppf(f.cdf(np.clip(ends(s), *c)))
        for f, s, c in zip(laws, whole, screens, strict=True)
    ]
    seen = rectangle(*(stats.norm.ppf(f.cdf(c)) for f, c in zip(laws, screens, strict=True)))
    expected = np.log(own[1][5] * own[0][10])
    for i in set(range(12)) - {5, 10}:
        a, b = scores[0][:, i], scores[1][:, i]
        stretch = [
            f.pdf(v[i]) / stats.norm.pdf(s[0]) if s[0] == s[1] else 1
            for f, v, s in zip(laws, (X, Y), (a, b), strict=True)
        ]
        a, b = (b, a) if b[0] == b[1] else (a, b)
        if b[0] == b[1]:
            chance = joint.pdf([a[0], b[0]])
        elif a[0] == a[1]:
            chance = stats.norm.pdf(a[0]) * np.diff(stats.norm.cdf(b, rho * a[0], spread))[0]
        else:
            chance = rectangle(a, b)
        expected += np.log(chance * np.prod(stretch) / seen)
    params = {"stress_mu": 40, "stress_scale": 3, "strength_shape": 9, "strength_scale": 55}
    found = log_likelihood(fq.Problem(stress, strength, paired=True), **params, correlation=rho)
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("rho", [-0.999, -0.5, 0.9, 0.9999])
@pytest.mark.parametrize("batch", [None, LOTS])
def test_r_under_a_copula_matches_two_normals(rho, batch):
    problem = fq.Problem(
        fq.Sample(X, fq.Family.from_scipy("norm")), fq.Sample(Y, "normal", batch=batch), paired=True
    )
    free = {"stress_loc": 0.0, "stress_scale": 0.0, "strength_mu": 9.0, "strength_sigma": np.log(2)}
    free |= {"correlation": np.arctanh(rho), "strength_batch_sd": 0.0}
    gap = 9 / np.sqrt(5 - 4 * rho + (batch is not None))
    expected = stats.norm.logcdf(gap) - stats.norm.logsf(gap)
    assert problem._structure.log_odds(free) == pytest.approx(expected, abs=1e-5)


def test_paired_lognormals_get_the_bound_of_their_ratios():
    problem = fq.Problem(
        fq.Sample(X, "lognormal"), fq.Sample(Y, "lognormal").times(1.1), paired=True
    )
    ratios = fq.interval(fq.Problem(1, fq.Sample(1.1 * Y / X, "lognormal")))
    found = fq.interval(problem)
    assert (found.method, list(found)) == ("exact", pytest.approx(list(ratios)))


def test_exchanging_paired_sides():
    sides = fq.Sample(X, "gumbel"), fq.Sample(Y, "weibull")
    first, second = (fq.mle(fq.Problem(*pair, paired=True)) for pair in (sides, sides[::-1]))
    assert first.value == pytest.approx(second.failure_probability, rel=1e-6)


def test_cautions():
    with pytest.warns(fq.ReliabilityWarning, match="only two batches"):
        fq.mle(fq.Problem(40, fq.Sample(Y, "normal", batch=[1, 2] * 6)))
    with pytest.warns(fq.ReliabilityWarning, match="heat = 120, outside the tested range of 20"):
        found = fq.interval(
            fq.Problem(40, fq.Sample(Y, "normal", covariates={"heat": HEAT}).at(heat=120))
        )
    assert "outside" in found.notes[0]


def conditions(**columns):
    return fq.Sample(Y, "normal", covariates=columns)


@pytest.mark.parametrize(
    ("strength", "message"),
    [
        (fq.Sample(Y, "normal", truncated=(46, None)), "44.9 at index 3, which could not"),
        (fq.Sample(Y, "normal", truncated=(70, 40)), "not below its high limit"),
        (fq.Sample(Y, "normal", truncated=40), "not a pair"),
        (fq.Sample(Y, "normal", truncated=([40] * 3, None)), "3 entries"),
        (fq.Sample(Y, "normal", batch=["a"] * 12), "only one batch"),
        (fq.Sample(Y, "normal", batch=range(12)), "one value in each batch"),
        (fq.Sample(Y, "normal", batch=[*LOTS[1:], None]), "missing cell in batch at index 11"),
        (fq.Sample(Y, fq.Normal(mu=50), batch=LOTS), "no location"),
        (fq.Sample(KIND, "poisson", batch=LOTS), "continuous families"),
        (fq.Sample(HEAT, "normal", batch=HEAT), "no spread once"),
        (fq.Sample(Y, "normal", batch=LOTS, covariates={"c": LOTS}).at(c="a"), "no two batches"),
        (conditions(heat=HEAT), r"as in .at\(heat=20"),
        (conditions(heat=[5] * 12).at(heat=5), "same heat in every row"),
        (conditions(c=HEAT, f=1.8 * HEAT + 32).at(c=20, f=68), "f follows from c"),
        (conditions(heat=[*HEAT[1:], np.nan]).at(heat=20), "missing cell in the covariate heat"),
        (conditions(heat=[*HEAT[1:], "hot"]).at(heat=20), "'hot' among the numbers"),
        (conditions(lot=LOTS).at(lot="d"), "no row with lot = 'd'"),
        (conditions(heat=HEAT).at(heat="warm"), "one finite number"),
        (conditions(heat=HEAT).at(cold=1), "no covariate 'cold'"),
        (conditions(sigma=HEAT).at(sigma=20), "like a parameter"),
        (fq.Sample(Y, "normal", covariates=HEAT), "without names"),
        (
            fq.Sample(Y, "normal", covariates={"c": LOTS}, right_censored=LOTS == "a").at(c="a"),
            "only limits",
        ),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_bad_designs(strength, message):
    with pytest.raises(fq.InputError, match=message):
        fq.mle(fq.Problem(40, strength))


@pytest.mark.parametrize(
    ("stress", "message"),
    [
        (40, "values of both sides"),
        (fq.Sample(LOADS, "normal"), "10 rows and the strength 12"),
        (fq.Sample(KIND, "poisson"), "continuous"),
        (fq.Sample(X, "normal").largest_of(9), "only .at and .times"),
        (fq.Sample(X, "normal", counts=KIND + 1), "same repeat count"),
        (fq.Sample([1, 2] + [np.nan] * 10, "normal"), "Only 2 rows"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_bad_pairs(stress, message):
    with pytest.raises(fq.InputError, match=message):
        fq.Problem(stress, fq.Sample(Y, "normal"), paired=True)


def test_pairs_must_have_one_index():
    table = pd.DataFrame({"x": X, "y": Y})
    sides = fq.Sample(table["x"].sort_values(), "normal").times(2), fq.Sample(table["y"], "normal")
    with pytest.raises(fq.InputError, match="different pandas indexes"):
        fq.Problem(*sides, paired=True)


def test_columns_named_by_number():
    by_number = fq.Sample(Y, "normal", covariates=pd.DataFrame({0: HEAT})).at({0: 50})
    found, named = (fq.mle(fq.Problem(40, s)) for s in (by_number, conditions(c=HEAT).at(c=50)))
    assert found.value == named.value
