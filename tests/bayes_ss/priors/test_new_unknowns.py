"""Default priors, evidence and the studies on spreads, modes, parts, systems and field records."""

import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss
import frequentist as fq
from bayes_ss import priors
from frequentist.model.problem import samples_of

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::frequentist.ReliabilityWarning"),
]

Z = np.random.default_rng(0).permutation(stats.norm.ppf((np.arange(16) + 0.5) / 16))
STATE = np.tile(["dry", "wet"], 8)
TESTS, LOADS = ss.Sample(100 + 5 * Z, "normal"), ss.Sample(40 + 3 * Z[::-1], "normal")
SPREAD = ss.Sample(100 + 5 * Z, "normal", covariates={"state": STATE}, spread_by=["state"])
MODELS = {
    "spread": (ss.Problem(85, SPREAD.at(state="wet")), "strength"),
    "modes": (ss.Problem(85, ss.Sample(100 + 5 * Z, "weibull", mode=STATE)), "strength_wet"),
    "parts": (ss.Problem(LOADS + ss.Normal(45, 2), TESTS), "stress_1"),
    "field": (ss.Problem(85, TESTS, field=ss.FieldRecord(units=200, failures=1)), "strength"),
    "system": (
        ss.SOutOfK(2, 85, [TESTS, ss.Sample(103 + 5 * Z, "normal")], shared=["sigma"]),
        "strength_2",
    ),
}


def test_a_spread_for_each_category_leaves_each_its_own_students_t():
    wet = 100 + 5 * Z[STATE == "wet"]
    expected = stats.t.cdf(85, 7, wet.mean(), wet.std(ddof=1) * np.sqrt(9 / 8))
    posterior = ss.fit(MODELS["spread"][0], sampler="importance", draws=2500, rng=1)
    assert 1 - posterior.mean == pytest.approx(expected, abs=4 * posterior.mcse)


@pytest.mark.parametrize("name", MODELS)
def test_a_prior_that_lowers_a_mean_moves_r_the_right_way(name):
    model, side = MODELS[name]
    mean = 35 if side.startswith("stress") else 96
    lowered = {
        f"{side}_mean": priors.Normal(mean, 0.5),
        f"{side}_cv": priors.from_range(0.04, 0.08),
    }
    study = ss.prior_sensitivity(
        model, {"default": "jeffreys", "lowered": lowered}, draws=200, rng=1
    )
    before, after = study["mean"].values
    assert (after > before) == side.startswith("stress")


@pytest.mark.parametrize("name", ["spread", "modes", "parts", "field"])
def test_families_are_ranked_for_every_kind_of_side(name):
    model, side = MODELS[name]
    own = samples_of(model)[side].family
    table = ss.rank_families(model, {side: [own, "gumbel"]}, draws=200, rng=1)
    assert table[["elpd_loo", "aic", "failure_bound"]].notna().all(axis=None)
    found = table.loc[(side, repr(own)), "mle_failure_probability"]
    assert found == pytest.approx(fq.mle(model).failure_probability, rel=0.02)
