"""Ranking families where the samples are not plain."""

import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss
from tests.cases import LOADS, STRENGTHS
from tests.designs import Burr, designs

pytestmark = pytest.mark.filterwarnings("ignore::frequentist.errors.ExtrapolationWarning")


def normal_row(problem, side="strength"):
    table = ss.rank_families(problem, {side: ["normal"]}, rng=1)
    return table.iloc[0], table.attrs["left_out"][side]


def test_a_regression_against_refitting_without_each_value():
    rng, heat = np.random.default_rng(1), np.linspace(0, 9, 30)
    y, matrix = rng.normal(20 - heat), np.column_stack([np.ones(30), heat])
    row, _ = normal_row(ss.Problem(13, ss.Sample(y, "normal", covariates={"h": heat}).at(h=5)))
    hat = matrix @ np.linalg.pinv(matrix)
    gaps, rest = y - hat @ y, 1 - np.diag(hat)
    scale = np.sqrt((gaps @ gaps - gaps**2 / rest) / 27 / rest)
    assert row["elpd_loo"] == pytest.approx(
        stats.t(27, scale=scale).logpdf(gaps / rest).sum(), abs=0.2
    )
    assert row["aic"] == pytest.approx(6 - 2 * stats.norm(0, gaps.std()).logpdf(gaps).sum())


def test_a_pair_is_left_out_whole():
    problem = designs()["pairs"]
    row, left_out = normal_row(problem)
    both = np.column_stack([problem.stress.values, problem.strength.values])
    fitted = stats.multivariate_normal(both.mean(axis=0), np.cov(both.T, ddof=0))
    assert left_out == "one pair"
    assert row["aic"] == pytest.approx(10 - 2 * fitted.logpdf(both).sum())
    assert row["elpd_loo"] == pytest.approx(-row["aic"] / 2, abs=1.5)


def test_a_unit_is_left_out_while_its_batch_stays():
    rng, lots = np.random.default_rng(2), np.arange(40) // 10
    y = rng.normal(100 * lots)
    row, left_out = normal_row(ss.Problem(0, ss.Sample(y, "normal", batch=lots)))
    gaps = y - np.repeat(y.reshape(4, 10).mean(axis=1), 10)
    scale = np.sqrt((gaps @ gaps - gaps**2 / 0.9) / 35 / 0.9)  # as with a fixed mean for each
    assert "its batch stays" in left_out
    assert row["elpd_loo"] == pytest.approx(
        stats.t(35, scale=scale).logpdf(gaps / 0.9).sum(), abs=0.4
    )


def test_a_screened_sample_and_twin_families_score_alike():
    problem = designs()["screened"]
    twins = [ss.LogLogistic(), Burr(k=1), ss.Family.from_scipy("fisk", loc=0)]
    table, x = ss.rank_families(problem, twins, draws=250, rng=1), problem.strength.values
    assert table["aic"].values == pytest.approx([table["aic"].iloc[0]] * 3)
    assert table["aic"].iloc[0] < 4 - 2 * stats.fisk(*stats.fisk.fit(x, floc=0)).logpdf(x).sum()
    assert np.ptp(table["elpd_loo"]) < 0.6


def test_a_summary_is_not_ranked_and_any_of_gives_the_candidates():
    tests = ss.Sample(STRENGTHS, ss.AnyOf("weibull", "exponential"))
    table = ss.rank_families(ss.Problem(ss.Sample.from_summary(35, 4, 9), tests), rng=1)
    assert "only by its mean and sd" in table.loc[("stress", "Normal()"), "note"]
    assert table.loc["strength"].index.tolist() == ["Weibull()", "Exponential()"]
    row, _ = normal_row(ss.Problem(ss.Sample(LOADS, "gumbel"), tests), "stress")
    assert "With Weibull() for the strength" in row["note"]


def test_many_values_are_merged_without_loss_and_many_pairs_are_sampled_aloud():
    x, noise = np.random.default_rng(3).normal(9, 2, (2, 20_000))
    row, _ = normal_row(ss.Problem(4, ss.Sample(x, "normal")))
    assert row["aic"] == pytest.approx(
        4 - 2 * stats.norm(x.mean(), x.std()).logpdf(x).sum(), rel=1e-4
    )
    assert row["note"] == ""
    y = np.where(np.arange(20_000) % 7, x + noise / 2 - 3.5, np.nan)
    row, _ = normal_row(ss.Problem(ss.Sample(x, "normal"), ss.Sample(y, "normal"), paired=True))
    assert "random 1,000 of the 20,000 rows" in row["note"]
    assert row["R"] == pytest.approx(stats.norm.cdf(1), abs=4 * 0.01)


@pytest.mark.slow
def test_a_bounded_family_in_batches_has_a_score_or_a_reason():
    row = ss.rank_families(designs()["batches"], ["gev"], draws=100, rng=1).iloc[0]
    assert np.isfinite(row["elpd_loo"]) or row["note"].startswith(("No LOO", "Its posterior"))
