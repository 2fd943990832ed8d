import json
from dataclasses import replace

import arviz as az
import numpy as np
import pytest
import xarray as xr
from scipy import stats

import bayes_ss as ss
import frequentist as fq
from bayes_ss.posterior.fitting import QUICKEST
from frequentist.data.sample import tempered
from frequentist.distributions.families.foreign import known_family
from frequentist.doubts import collected
from tests.cases import DATA, LOADS, STRENGTHS, censored_sample

STRENGTH = ss.Sample(STRENGTHS, ss.Weibull(8.5))
NORMALS = ss.Sample(LOADS, ss.Normal()), ss.Sample(STRENGTHS, ss.Normal())
LOAD = stats.Normal(mu=40, sigma=4)
LOTS = ["A/1", "β", "3"] * 4
CONDITIONS = {"rate (1/s)": np.arange(12.0) // 2, "state": ["wet", "dry"] * 6}
STRUCTURED = ss.Problem(
    ss.Sample([np.nan, *LOADS, np.nan], ss.Normal(), truncated=(30, None)).times(1.1),
    ss.Sample(STRENGTHS, ss.Normal(), batch=LOTS, covariates=CONDITIONS).at(
        {"rate (1/s)": 2}, state="wet"
    ),
    paired=True,
)
CURVED = ss.Sample(
    STRENGTHS, "normal", covariates=CONDITIONS, trend={"rate (1/s)": "quadratic"}, spread_by="state"
).at({"rate (1/s)": 2}, state="wet")
MODES = ss.Sample(STRENGTHS, ss.Weibull(8.5), mode=["edge/corner", "1.10"] * 6)
IN_LOTS = ss.Sample(STRENGTHS, "normal", batch=LOTS)
FACTOR = ss.LogNormal(0, 0.1)
FORMULA = ss.Problem(NORMALS[0] * FACTOR + 2, STRENGTH * FACTOR**0.5)
SERIES = ss.Sample.from_series([*LOADS, np.nan, 30], "gumbel", 2)
RICH = ss.Problem(SERIES * FACTOR, MODES + FACTOR, field=ss.FieldRecord(300, 2))
PROBLEMS = {
    "structured": STRUCTURED,
    "limits by row": ss.Problem(
        40, ss.Sample(STRENGTHS, "weibull", truncated=([40, np.nan] * 6, 70))
    ),
    "in service": ss.Problem(
        ss.Gumbel(30, 2).largest_of(1e6), STRENGTH.within(low=42).smallest_of(3)
    ),
    "summary": ss.Problem(80, ss.Sample.from_summary(100, 5, 7)),
    "from SciPy": ss.Problem(40, ss.Sample(STRENGTHS, ss.Family.from_scipy(stats.fisk, loc=0))),
    "threshold": ss.Problem(40, ss.Sample(STRENGTHS, ss.Weibull3())),
    "censored": ss.Problem(censored_sample("poisson"), censored_sample("geometric"), "half"),
    "shared": ss.Problem(*NORMALS, shared=["sigma"]),
    "known": ss.Problem(ss.Gumbel(40, 2), STRENGTH),
    "frozen": ss.Problem(stats.t(4, 40, scale=2), STRENGTH),
    "listed": ss.Problem(stats.rv_discrete(values=([30.5, 44], [0.3, 0.7])), STRENGTH),
    "new-style": ss.Problem(
        stats.Mixture([stats.truncate(LOAD, ub=45), 2 * stats.Normal() + 41], weights=[0.7, 0.3]),
        STRENGTH,
    ),
    "standby": ss.Standby([ss.Problem(NORMALS[0], STRENGTH), ss.Problem(*NORMALS)]),
    "fixed, with a step": ss.Problem(known_family("stress", 20).times(2), STRENGTH),
    "trend and spread": ss.Problem(40, CURVED),
    "modes": ss.Problem(40, MODES.smallest_of(2.5)),
    "series": ss.Problem(ss.Sample.from_series([*LOADS, np.nan, 60], "gumbel", 2), 70),
    "field": ss.Problem(40, STRENGTH, field=ss.FieldRecord(300, 2)),
    "shared in a system": ss.SOutOfK(1, 45, NORMALS, shared=["sigma"]),
    "same batch": ss.Standby([ss.Problem(45, IN_LOTS)] * 2, same_batch=True),
    "formula": FORMULA,
    "s-out-of-k": ss.SOutOfK(2, NORMALS[0], [STRENGTH, NORMALS[1], STRENGTH]),
}


def quick_fit(problem, prior="jeffreys", **options):
    with collected():  # one set of values serves every model, and fails some of their checks
        return ss.fit(problem, prior, QUICKEST, 250, 4, 1, **options)


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.slow
def test_everything_comes_back(name, tmp_path):
    saved = quick_fit(PROBLEMS[name], log_likelihood=name != "summary")
    saved.save(tmp_path / "fit.nc")
    loaded = ss.load(tmp_path / "fit.nc")
    assert loaded.idata.equals(saved.idata)
    assert loaded.checks == saved.checks
    assert (loaded.event, loaded.diagnostics, loaded.seed) == (saved.event, saved.diagnostics, 1)
    assert repr(loaded.problem._structure.rule) == repr(saved.problem._structure.rule)
    assert quick_fit(loaded.problem).idata["posterior"].equals(saved.idata["posterior"])
    assert az.from_netcdf(tmp_path / "fit.nc").posterior["R"].mean() == pytest.approx(saved.mean)


@pytest.mark.parametrize("name", ["normal", "trend and spread"])
def test_priors_and_earlier_tests_come_back(name, tmp_path):
    problem = PROBLEMS.get(name, ss.Problem(40, NORMALS[1]))
    prior = {
        "strength": ss.priors.from_data(
            replace(problem.strength, values=np.add(STRENGTHS, 1)), 0.5
        ),
        "strength_cv": ss.priors.from_range(0.04, 0.2),
        "strength_quantile(0.1)": stats.norm(45, 5),
    }
    saved = quick_fit(problem, prior)
    saved.save(tmp_path / "fit.nc")
    loaded = ss.load(tmp_path / "fit.nc")
    assert (
        quick_fit(loaded.problem, loaded.prior).idata["posterior"].equals(saved.idata["posterior"])
    )


def test_what_a_file_cannot_hold_is_refused(tmp_path):
    fit = quick_fit(PROBLEMS["known"])
    for problem, lost in (
        (ss.Problem(40, tempered(STRENGTH, 0.5)), "power"),
        (replace(STRUCTURED, _copula_freedom=4.0), "copula freedom"),
    ):
        with pytest.raises(ss.InputError, match=f"cannot hold the {lost}"):
            replace(fit, problem=problem).save(tmp_path / "fit.nc")
    assert list(tmp_path.iterdir()) == []


def test_no_damaged_block_goes_unnoticed(tmp_path):
    quick_fit(PROBLEMS["known"]).save(file := tmp_path / "fit.nc")
    whole = file.read_bytes()
    for start in range(0, len(whole), 512):
        block = bytes(byte ^ 1 for byte in whole[start : start + 512])
        file.write_bytes(whole[:start] + block + whole[start + 512 :])
        with pytest.raises(ss.InputError, match=r"checksum|not a whole"):
            ss.load(file)


def test_a_format_1_file_opens_whole():
    loaded = ss.load(DATA / "format_1.nc")
    assert loaded.prior == {
        "stress": ss.priors.NormalInverseGamma(40, 1, 2, 20),
        "strength_rate": ss.priors.Gamma(1, 1e14),
    }
    assert loaded.problem.stress.values.tolist() == LOADS
    assert loaded.problem.strength.family == ss.Weibull(8.5)
    assert loaded.problem.strength.right_censored.sum() == 2
    assert loaded.idata.posterior["R"].shape == (2, 250)
    assert (
        abs(loaded.mean - ss.bayes_estimate(loaded.problem, loaded.prior).value) < 4 * loaded.mcse
    )
    assert fq.mle(loaded.problem).params["stress_mu"] == pytest.approx(np.mean(LOADS))


def test_a_format_2_file_opens_whole():
    loaded = ss.load(DATA / "format_2.nc")
    problem = loaded.problem
    assert repr(problem) == repr(STRUCTURED)
    assert (problem.stress.truncated, problem.strength.batch.tolist()) == ((30, None), LOTS)
    assert fq.mle(problem).params == pytest.approx(fq.mle(STRUCTURED).params)
    assert loaded.prior == {"correlation": ss.priors.Beta(2, 2)}
    assert loaded.idata.posterior["strength_batch_effect"].shape == (4, 50, 3)


def test_a_format_3_file_opens_whole():
    loaded = ss.load(DATA / "format_3.nc")
    problem = loaded.problem
    assert repr(problem) == repr(RICH)
    assert problem.stress.right is problem.strength.right
    assert problem.stress.left._series == RICH.stress.left._series
    assert problem.strength.left.mode.tolist() == RICH.strength.left.mode.tolist()
    assert problem.field == ss.FieldRecord(300, 2)
    earlier = loaded.prior["stress_1_earlier"]
    assert (earlier.weight, earlier.sample.values.tolist()) == (0.5, LOADS)
    assert loaded.prior["stress_1_cv"].distribution.support() == (0.02, 0.32)
    assert {"field", "blocks"} <= {check.name for check in loaded.checks}
    assert loaded.idata.posterior["R"].shape == (2, 50)


def test_draws_of_an_extended_model_come_back(tmp_path):
    idata = quick_fit(PROBLEMS["known"]).idata.copy()
    idata["posterior"]["cost"] = 1000 * idata["posterior"]["failure_probability"]
    ss.Posterior.from_idata(idata, PROBLEMS["known"]).save(tmp_path / "fit.nc")
    loaded = ss.load(tmp_path / "fit.nc")
    assert loaded.sampler == "external"
    assert loaded.idata["posterior"]["cost"].equals(idata["posterior"]["cost"])


def test_a_users_family_is_passed_to_load(tmp_path):
    def family(power):
        class Own(ss.Family):
            parameters = {"scale": "scale"}

            def logsf(self, x):
                return -((x / self.scale) ** power)

        return Own

    saved, file = quick_fit(ss.Problem(40, ss.Sample(STRENGTHS, family(8)))), tmp_path / "fit.nc"
    saved.save(file)
    assert quick_fit(ss.load(file, families=[family(8)]).problem).mean == saved.mean
    with pytest.raises(ss.InputError, match=r"families=\[Own\]"):
        ss.load(file)
    with pytest.raises(ss.InputError, match="not the one"):
        ss.load(file, families=[family(9)])


def test_a_failed_save_leaves_the_old_file(tmp_path):
    resource, posterior = pytest.importorskip("resource"), quick_fit(PROBLEMS["known"])
    (tmp_path / "fit.nc").write_text("old")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, usual[1]))  # a disk that fills part-way
    try:
        with pytest.raises(ss.InputError, match=r"Cannot write.*too large"):
            posterior.save(tmp_path / "fit.nc")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("fit.nc", "old")]


def test_what_cannot_be_loaded_or_saved(tmp_path):
    whole = (DATA / "format_1.nc").read_bytes()
    (tmp_path / "cut.nc").write_bytes(whole[: len(whole) // 2])
    tree = xr.load_datatree(DATA / "format_1.nc")
    tree.attrs["bayes_ss_format"] = 99
    tree.to_netcdf(tmp_path / "later.nc")
    tree["posterior"].to_dataset().to_netcdf(tmp_path / "other.nc")
    for name, message in {
        "cut": "not a whole",
        "later": "Upgrade",
        "other": "not written",
        "none": "no such",
    }.items():
        with pytest.raises(ss.InputError, match=message):
            ss.load(tmp_path / f"{name}.nc")

    custom = stats.rv_histogram(np.histogram(LOADS), density=False)()
    with pytest.raises(ss.InputError, match="without pickle"):
        quick_fit(ss.Problem(custom, STRENGTH)).save(tmp_path / "custom.nc")


def test_a_file_saved_under_the_earlier_gamma_prior_says_so(tmp_path):
    task, file = ss.Problem(40, ss.Sample(STRENGTHS, ss.Gamma())), tmp_path / "fit.nc"
    quick_fit(task).save(file)
    assert ss.load(file).prior == {}

    earlier = quick_fit(task, {"strength_shape": "joint-jeffreys"})
    earlier.save(file)
    assert ss.load(file).prior == earlier.prior != {}

    tree = xr.load_datatree(file)
    record = json.loads(tree.attrs["bayes_ss"]) | {"prior": {}}
    del record["default_gamma_prior"]
    tree.attrs |= {"bayes_ss": json.dumps(record), "bayes_ss_format": 2}
    tree.to_netcdf(tmp_path / "old.nc")
    with pytest.warns(ss.ReliabilityWarning, match="joint-jeffreys"):
        loaded = ss.load(tmp_path / "old.nc")
    assert "optimistic" in loaded.notes[0]
    assert quick_fit(loaded.problem, loaded.prior).mean == earlier.mean
