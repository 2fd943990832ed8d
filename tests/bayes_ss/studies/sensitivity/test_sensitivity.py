import arviz as az
import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss
from bayes_ss.priors import Gamma
from tests.cases import LOADS, STRENGTHS

FLUID = ss.example("insulating-fluid")
PRIORS = {
    "vague": "jeffreys",
    "<b>strong</b>": {"stress_rate": Gamma(600, 1000), "strength_rate": Gamma(200, 1000)},
    "wrong": {"strength_rate": Gamma(30, 10)},
}


def test_named_priors():
    study = ss.prior_sensitivity(FLUID, PRIORS, target=0.75, rng=1)
    exact = [ss.bayes_estimate(FLUID, prior).value for prior in PRIORS.values()]
    assert np.all(np.abs(study["mean"] - exact) < 4 * study["mcse"])
    assert study["demonstrated"].values.tolist() == [True, True, False]
    assert (study["lower_bound"] > 0.75).equals(study["demonstrated"])
    assert study.verdict_changes
    assert study["diagnosis"].values.tolist() == [
        "the data decide",
        "the prior decides",
        "both matter",
    ]
    assert study["conflict_p"][2] < 0.001 < 0.5 < study["conflict_p"][1]
    assert "conflicts" in study.table.loc["wrong", "warning"]
    assert "improper" in study.table.loc["vague", "note"]
    assert "<b>" not in study._repr_html_()


def test_a_grid_and_the_prior_it_implies_for_r():
    problem = ss.Problem(ss.Sample(LOADS, ss.Exponential()), ss.Sample(STRENGTHS, ss.Exponential()))

    def prior(a, b):
        return {"stress_rate": Gamma(a, 100), "strength_rate": Gamma(b, 100)}

    study = ss.prior_sensitivity(problem, prior, grid={"a": [2, 5, 9], "b": [1, 3]}, rng=1)
    assert study["mean"].dims == ("a", "b")
    assert study.verdict_changes is None
    for (a, b), row in study.table.iterrows():
        implied = stats.beta(a, b)
        assert row["prior_mean"] == pytest.approx(
            implied.mean(), abs=4 * implied.std() / np.sqrt(2000)
        )
        assert implied.cdf(row["prior_low"]) == pytest.approx(0.025, abs=4 * 0.16 / np.sqrt(2000))


def test_a_bad_prior_is_named():
    with pytest.raises(ss.InputError, match=r"prior 'typo'.*stress_rate"):
        ss.prior_sensitivity(FLUID, {"typo": {"stres_rate": Gamma(1, 1)}})


def test_family_ranking_against_refitting_and_scipy():
    x = np.random.default_rng(2).lognormal(2, 1, 40)
    problem = ss.Problem(ss.Sample(x, ss.Normal()), ss.Normal(25, 5))
    table = ss.rank_families(problem, ["normal", "exponential", "lognormal"], rng=1).loc["stress"]
    assert table.index.tolist() == ["LogNormal()", "Exponential()", "Normal()"]
    best = table.iloc[0]
    assert best["aic"] == pytest.approx(
        4 - 2 * stats.lognorm(*stats.lognorm.fit(x, floc=0)).logpdf(x).sum()
    )
    # Without a value, the exponential's predictive law is a Lomax.
    refitted = stats.lomax(39, scale=x.sum() - x).logpdf(x).sum()
    assert table.loc["Exponential()", "elpd_loo"] == pytest.approx(refitted, abs=0.15)
    exact = ss.bayes_estimate(ss.Problem(ss.Sample(x, ss.LogNormal()), problem.strength))
    assert best["R"] == pytest.approx(exact.value, abs=4 * 0.05 / np.sqrt(4000))


def test_ranking_lists_what_cannot_fit_and_warns_of_extrapolation():
    problem = ss.Problem(ss.Sample([-1, *LOADS], ss.Normal()), ss.Normal(150, 1))
    with pytest.warns(ss.ExtrapolationWarning):
        table = ss.rank_families(problem, rng=1).loc["stress"]
    signed = {"Gumbel()", "Normal()", "Logistic()", "SmallestExtreme()"}
    assert signed <= set(table.dropna().index) <= signed | {"GEV()", "Weibull3()"}
    assert "outside the support" in table.loc["Gamma()", "note"]
    with pytest.raises(ss.InputError, match="all continuous or all counts"):
        ss.rank_families(problem, ["normal", "poisson"])


def test_a_prior_that_pins_a_parameter_is_not_called_harmless():
    problem = ss.Problem(ss.Sample(LOADS, ss.Normal()), ss.Sample(STRENGTHS, ss.Normal()))
    priors = {
        name: {"strength_mu": ss.priors.from_range(*ends)}
        for name, ends in {"pinned": (54.9, 55.1), "wide": (0, 100)}.items()
    }
    study = ss.prior_sensitivity(problem, priors, rng=1)
    assert study["diagnosis"].values.tolist() == ["both matter", "the data decide"]


def test_ranking_with_counts_is_arvizs_loo_of_every_unit():
    sample = ss.Sample(LOADS, ss.Normal(), counts=[1, 2, 3, 1, 1, 4, 1, 2, 1, 1])
    table = ss.rank_families(ss.Problem(sample, 48), ["normal", "lognormal"], rng=1).loc["stress"]
    scores = {}
    for family in (ss.Normal(), ss.LogNormal()):
        task = ss.Problem(ss.Sample(LOADS, family, counts=sample.counts), 48)
        idata = ss.fit(task, sampler="exact", rng=1, log_likelihood=True).idata
        theirs = az.loo(idata, pointwise=True, reff=1.0)
        scores[repr(family)] = theirs.elpd_i.values
        assert table.loc[repr(family), "elpd_loo"] == pytest.approx(theirs.elpd, abs=1e-6)
        assert table.loc[repr(family), "pareto_k"] == pytest.approx(float(theirs.pareto_k.max()))
    gaps = np.subtract(*scores.values())
    assert table["diff_se"].iloc[1] == pytest.approx(np.sqrt(17) * gaps.std())


@pytest.mark.parametrize("units", [10**4, 10**9])
def test_ranking_with_huge_counts_agrees_with_aic(units):
    x = np.arange(25)
    counts = np.ceil(units * stats.poisson(6).pmf(x))
    problem = ss.Problem(ss.Sample(x, ss.Poisson(), counts=counts), 12)
    table = ss.rank_families(problem, ["poisson", "negative_binomial(size=5)"], rng=1)
    assert table.loc["stress"].index[0] == "Poisson()"
    assert table["elpd_loo"].values == pytest.approx(-table["aic"].values / 2, abs=1)
    assert table["note"].tolist() == ["", ""]
