import hashlib
import json
import re
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from scipy import stats

import bayes_ss as ss
import frequentist as fq
from bayes_ss.report import wording


def ideal(law, n, family):
    return ss.Sample(law.ppf((np.arange(n) + 0.5) / n), family)


def normal(mu, sigma, n):
    return ideal(stats.norm(mu, sigma), n, ss.Normal())


LOAD, LIFE = (ideal(stats.expon(scale=s), 12, ss.Exponential()) for s in (1, 9))


def test_the_sections_are_in_order_and_open_with_the_answer(page, fluid):
    order = "answer assumptions fit families intervals posterior interference sensitivity"
    assert [name for name in page.text if name] == [
        *order.split(),
        "diagnostics",
        "methods",
        "record",
    ]
    assert " ".join(wording.answer(fluid)) in page.text["answer"]
    assert str(fluid.check) in page.text["diagnostics"]
    assert f"Seed{fluid.posterior.seed}\n" in page.text["record"]
    assert f"numpy {np.__version__}" in page.text["record"]
    assert "not drawn" not in page.html


def test_the_table_has_the_comparisons_numbers(page, fluid):
    rows = {row[0]: row[1:5] for row in page.rows["intervals"] + page.rows["methods"]}
    assert rows["MLE"][0] == "0.9070" and rows["UMVUE"][0] == "0.9107"
    for _, row in fluid.table.iterrows():
        shown = [float(cell or "nan") for cell in rows[row["label"]]]
        np.testing.assert_allclose(shown[:2], list(row[["estimate", "se"]]), atol=5e-5)
        outwards = np.floor(row["low"] * 1e4), np.ceil(row["high"] * 1e4)
        np.testing.assert_allclose(shown[2:], np.divide(outwards, 1e4))


def test_the_first_screen_has_each_schools_one_sided_bound(page, fluid):
    bounds = fluid.posterior.interval(side="lower"), fq.interval(fluid._problem, side="lower")
    shown = [f"{np.floor(bound.low * 1e4) / 1e4:.4f}" for bound in bounds]
    assert page.rows["answer"][1] == ["95% lower bound on R", *shown]
    assert f'class="ss-signed">{shown[1]}<' in page.html


def test_the_parameter_table_has_the_conjugate_posterior(page, fluid):
    values = fluid.posterior.problem.strength.values
    _, mle, median, interval = page.rows["posterior"][2]
    assert float(mle) == pytest.approx(1 / values.mean(), abs=5e-4)
    exact = stats.gamma(len(values), scale=1 / values.sum()).ppf([0.5, 0.025, 0.975])
    np.testing.assert_allclose([float(x) for x in (median, *interval.split(" to "))], exact, 0.04)


def test_the_page_needs_nothing_else(page):
    assert not {tag for tag, _ in page.tags} & {"script", "link", "img", "iframe", "image"}
    links = [v for _, attrs in page.tags for k, v in attrs.items() if k.endswith(("href", "src"))]
    links += re.findall(r"url\(([^)]*)\)", page.html)
    ids = [attrs["id"] for _, attrs in page.tags if "id" in attrs]
    assert len(set(ids)) == len(ids)
    assert links and set(links) <= {f"#{name}" for name in ids}
    assert len(page.html) < 250_000


def test_users_text_stays_text(page, awkward):
    assert "b" not in {tag for tag, _ in page.tags}
    for section in ("answer", "interference", "record"):  # the second has it only in a plot
        assert awkward in page.text[section]
    assert "\x1b" not in page.html and "\u202e" not in page.html


def test_the_page_repeats_whatever_the_users_style_and_leaves_it_alone(fluid, awkward, page):
    figures = pyplot.get_fignums()
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black"}):
        before = dict(matplotlib.rcParams)
        again = fluid.to_html(title=awkward, labels={"stress": awkward})
        assert dict(matplotlib.rcParams) == before
    assert pyplot.get_fignums() == figures
    assert again.split('id="record"')[0] == page.html.split('id="record"')[0]


def test_a_path_that_cannot_be_written_is_refused(fluid, tmp_path):
    with pytest.raises(ss.InputError, match="folder does not exist"):
        fluid.to_html(tmp_path / "missing" / "report.html")


def test_warnings_stand_next_to_the_answer(compared, read):
    comparison = compared(ss.Problem(LIFE, LOAD), draws=10)
    answer = read(comparison.to_html()).text["answer"]
    assert "not exchanged" in answer and "Raise draws" in answer


def test_the_notebook_summary_is_scoped_and_escaped(fluid, read):
    html = replace(fluid, warnings=("<b>doubt</b>",))._repr_html_()
    assert "&lt;b&gt;doubt" in html and wording.answer(fluid)[0] in read(html).text[""]
    style = re.sub(r"/\*.*?\*/", "", re.search(r"<style>(.*)</style>", html, re.S)[1])
    assert all(rule.strip().startswith(".bayes-ss ") for rule in style.strip().split("}")[:-1])
    assert set(re.findall(r"[ {]color: (\S+);", style)) == {"inherit"}


INSPECTED = ss.Sample(
    [1, 2, 0.1 + 0.2, 8],
    ss.Exponential(),
    interval_upper=[2, 4, np.nan, np.nan],
    left_censored=[False, False, True, False],
    right_censored=[False, False, False, True],
    counts=[2, 1, 1, 5],
)
SURVIVORS = ss.Sample([50.0] * 5, ss.Exponential(), right_censored=[True] * 5)
WEIBULLS = [ideal(stats.weibull_min(3, scale=s), 12, ss.Weibull()) for s in (1, 2)]
READINGS = np.random.default_rng(1).exponential(size=100)
LOGGED = ss.Sample.from_series([np.nan, *READINGS, 1, 1, 1, 1], "gumbel", block=10)
IN_LOTS = replace(normal(3, 1, 12), batch=np.arange(12) % 4)
ARRHENIUS = {
    "covariates": {"T/K": np.resize([300, 350, 400], 12)},
    "trend": {"T/K": "reciprocal"},
    "spread_by": ["T/K"],
}
# Each has a model, options, what the page must say, and how many of its plots cannot be drawn.
KINDS = {
    "pascals": (
        ss.Problem(normal(3e8, 2e7, 60), normal(6e8, 2e7, 60)),
        {"side": "lower"},
        ["Failure probability, 1 − R (log scale)", "The mean lies beyond the bound"],
        0,
    ),
    "offset": (
        ss.Problem(stats.norm(1e9, 0.2), normal(1e9 + 0.75, 0.2, 20)),
        {},
        ["scipy.stats.norm(1000000000.0, 0.2), known", "1000000000.75"],
        0,
    ),
    "zeros": (
        ss.Problem(ss.Sample([0], ss.Poisson(), counts=[30]), ss.Sample([2, 4, 3], ss.Poisson())),
        {},
        ["0 ×30", "stress 0 and 1"],
        0,
    ),
    "no mle": (
        ss.Problem(ss.Exponential(rate=1), SURVIVORS),
        {"prior": {"strength_rate": ss.priors.Gamma(2, 100)}},
        ["only right-censored", "posterior is improper", "Gamma(shape=8, rate=400)"],
        0,
    ),
    "inspected": (
        ss.Problem(LOAD, INSPECTED),
        {},
        ["(1, 2] ×2 (2, 4] ≤0.30000000000000004 >8 ×5"],
        1,
    ),
    "boundary": (
        ss.Problem(ideal(stats.uniform(), 15, ss.Lomax()), ss.Exponential(rate=0.1)),
        {"methods": []},
        ["on the boundary", "Prior for stress_"],
        0,
    ),
    "shared": (ss.Problem(*WEIBULLS, shared=["shape"]), {"methods": []}, ["shared shape"], 0),
    "standby": (
        ss.Standby([ss.Problem(LOAD, LIFE), ss.Problem(LOAD, ss.Exponential(rate=0.5))]),
        {"methods": []},
        ["stress on strength_1; stress on strength_2"],
        0,
    ),
    "2 of 3": (ss.SOutOfK(2, LOAD, [LIFE] * 3), {"methods": []}, ["at least 2 of 3"], 0),
    "one batch": (
        ss.Standby([ss.Problem(1, IN_LOTS)] * 2, same_batch=True),
        {"methods": []},
        ["All the components come from one batch"],
        0,
    ),
    "series and field": (
        ss.Problem(LOGGED, 12, field=ss.FieldRecord(units=500, failures=1)),
        {"methods": []},
        ["lacks 1 of its 105 values", "4 values are an incomplete block", "among 500 units"],
        0,
    ),
    "trend and spread": (
        ss.Problem(1, replace(WEIBULLS[1], **ARRHENIUS).at({"T/K": 350})),
        {"methods": []},
        ["linear in 1 / T/K, a spread that changes with T/K", "Fitted median"],
        0,
    ),
    "no overlap": (ss.Problem(stats.uniform(-3, 2), LIFE), {}, ["same in every draw"], 1),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_model(kind, compared, read):
    model, options, phrases, undrawn = KINDS[kind]
    page = read(compared(model, draws=250, **options).to_html())
    everything = " ".join(page.text.values())
    for phrase in phrases:
        assert phrase in everything
    assert everything.count("not drawn") == undrawn
    assert "No other prior" not in everything and not re.search(r"\bnan\b|\binf\b", everything)


@pytest.mark.slow
def test_a_large_sample_is_an_excerpt_with_a_checksum(compared, read):
    sample = normal(4, 1, 50_000)
    page = read(compared(ss.Problem(ss.Normal(mu=0, sigma=1), sample), methods=[]).to_html())
    assert "first 100 of 50,000 rows" in page.text["record"]
    assert hashlib.sha256(sample.values.astype("<f8").tobytes()).hexdigest() in page.text["record"]
    assert len(page.html) < 250_000
    means = [float(row[1]) for row in page.rows["sensitivity"][1:]]
    assert means == pytest.approx([stats.norm.cdf(4 / 2**0.5)] * 3, abs=1e-4)


@pytest.mark.filterwarnings("ignore:Caution")
def test_with_no_posterior_the_frequentist_answer_stands(read):
    tested = ss.Sample([52, 60], ss.Weibull(), right_censored=[0, 1], counts=[1, 9])
    problem = ss.Problem(40, tested)
    with pytest.warns(ss.ReliabilityWarning, match="No posterior.*improper"):
        result = ss.compare(problem, sampler="importance", target=0.999, rng=1)
    bound = fq.interval(problem, side="lower").low
    assert result.posterior is None
    assert result.table.loc["mle", "estimate"] == fq.mle(problem).value
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["sampler"]["seed"] == 1
    page = read(result.to_html())
    for shown in (repr(result), page.text["answer"], result._repr_html_()):
        words = " ".join(shown.split())
        assert "With 95% confidence" in words
        assert f"is at least {np.floor(bound * 1e4) / 1e4:.4f}." in words
        assert "not demonstrated" in words and "improper" in words
    assert " ".join(page.text) == " answer assumptions fit families intervals methods record"
    assert "not drawn" not in page.html


def test_with_no_mle_the_posterior_stands(read, compared):
    problem = ss.Problem(ss.Normal(3, 1), ss.Sample([4], ss.Normal()))
    result = compared(problem, prior={"strength": ss.priors.NormalInverseGamma(4, 1, 3, 2)})
    assert (
        "posterior probability, R = P(stress < strength) is at least"
        in read(result.to_html()).text["answer"]
    )
    assert "strength sample" in result.table.loc["mle", "note"]
    with pytest.raises(ss.InputError, match="improper"):
        ss.compare(problem, sampler="importance")
