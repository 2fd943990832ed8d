"""Each public function that takes a problem either allows for its structure, or refuses."""

import inspect
from functools import cache

import numpy as np
import pytest

import bayes_ss as ss
import frequentist as fq
from bayes_ss.posterior.bayesian_bootstrap import bayesian_bootstrap
from bayes_ss.posterior.fitting import QUICKEST
from frequentist.doubts import collected
from frequentist.intervals import NAMES
from tests.cases import LOADS, STRENGTHS

X, Y = [*LOADS, 37.7, 48.0], np.add(STRENGTHS, np.repeat([4, -2, 0, 6], 3))
QUICK = {"sampler": QUICKEST, "rng": 1, "draws": 200}


def problem(paired=False, field=None, serve=lambda sample: sample, **options):
    strength = serve(ss.Sample(Y, ss.Normal(), **options))
    return ss.Problem(ss.Sample(X, ss.Normal()), strength, paired=paired, field=field)


PROBLEMS = {
    "plain": problem(),
    "screened": problem(truncated=(40, None)),
    "batches": problem(batch=np.repeat(range(4), 3)),
    "conditions": problem(serve=lambda s: s.at(heat=3), covariates={"heat": [1, 2, 3] * 4}),
    "pairs": problem(paired=True),
    "in service": problem(serve=lambda s: s.smallest_of(3)),
    "a field record": problem(field=ss.FieldRecord(units=40, failures=1)),
    "modes": problem(mode=[*"aabb"] * 3),
    "a formula": problem(serve=lambda s: s - 3),
}
CONDITIONS = {"serve": lambda s: s.at(heat=3), "covariates": {"heat": [1, 2, 3] * 4}}
PROBLEMS |= {
    "a trend": problem(**CONDITIONS, trend={"heat": "quadratic"}),
    "a spread": problem(**CONDITIONS, spread_by=["heat"]),
}


def drawn(figure):
    lines = [line.get_xydata() for axes in figure.axes for line in axes.lines]
    return [float(np.nansum(np.asarray(y, float))) for y in lines]


def log_densities(given):
    model = ss.build_model(given)
    point = model.initial_point()
    outputs = [model.logp(), *model.replace_rvs_by_values([model["R"]])]
    return [float(x) for x in model.compile_fn(outputs, mode="FAST_COMPILE")(point)]


ABOUT_R = {
    "mle": lambda p: fq.mle(p).value,
    "umvue": lambda p: fq.umvue(p).value,
    "mann_whitney": lambda p: fq.mann_whitney(p)[1].low,
    "bayesian_bootstrap": lambda p: bayesian_bootstrap(p, rng=1)[1].low,
    "sampling_distribution": lambda p: fq.sampling_distribution(p).mean,
    "design_factor": lambda p: fq.design_factor(p, 0.99).value,
    "bayes_estimate": lambda p: ss.bayes_estimate(p).value,
    "build_model": log_densities,
    "part_importance": lambda p: ss.part_importance(p, rng=1)["index_sd"].values.tolist(),
    "plot_parts": lambda p: [bar.get_width() for bar in ss.plot_parts(p, rng=1).axes[0].patches],
    "fit": lambda p: ss.fit(p, **QUICK).mean,
    "compare": lambda p: ss.compare(p, methods=["auto"], **QUICK).table["low"].dropna().tolist(),
    "prior_sensitivity": lambda p: ss.prior_sensitivity(p, {"a": {}}, draws=200, rng=1)[
        "mean"
    ].item(),
    "rank_families": lambda p: ss.rank_families(p, ["normal"], draws=200, rng=1)["R"].tolist(),
    "reliability_curve": lambda p: ss.reliability_curve(p, "largest_of", [1], rng=1)[
        "R"
    ].values.tolist(),
} | {
    f"interval, {name}": lambda p, name=name: (
        fq.interval(p, name, side="lower", resamples=99, rng=1).low
    )
    for name in NAMES
}
ABOUT_THE_DATA = {
    "goodness_of_fit": lambda p: [test.statistic for test in fq.goodness_of_fit(p, resamples=19)],
    "plot_fit": lambda p: drawn(ss.plot_fit(p)),
    "plot_probability": lambda p: drawn(ss.plot_probability(p)),
}
CALLS = ABOUT_R | ABOUT_THE_DATA


@cache
def answer(call, name):
    with collected():
        try:
            return CALLS[call](PROBLEMS[name])
        except ss.NotApplicableError:
            return None


def test_every_public_function_of_a_problem_is_listed():
    listed = {call.partition(",")[0] for call in CALLS}
    for package in (ss, fq):
        for name in package.__all__:
            public = getattr(package, name)
            takes = inspect.signature(public).parameters if inspect.isfunction(public) else {}
            if takes.keys() & {"problem", "source"}:
                assert name in listed


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.slow
def test_it_changes_the_answer_or_is_refused(call):
    # Pairs and service leave each side's own fit as it is.
    names = list(PROBLEMS)[1 : None if call in ABOUT_R else 4]
    simpler = dict.fromkeys(names, "plain") | dict.fromkeys(["a trend", "a spread"], "conditions")
    ignored = [
        name
        for name, without in simpler.items()
        if answer(call, name) is not None and answer(call, name) == answer(call, without)
    ]
    assert ignored == []
