"""Published figures, and values computed apart from the product."""

import pytest

import frequentist as fq
from tests.cases import ESTIMATES, LOADS, STRENGTHS, problem, with_total

pytestmark = pytest.mark.usefixtures("unchecked")


def both(interval):
    return [interval.low, interval.high]


@pytest.mark.parametrize("name", ESTIMATES)
def test_reference_estimates(name):
    model, expected = problem(name), ESTIMATES[name]["expected"]
    estimate = fq.mle(model)
    assert estimate.value == pytest.approx(expected["mle"], abs=1e-6)
    assert estimate.se == pytest.approx(expected["se"], abs=1e-5)
    for method in ("wald", "logit", "profile"):
        assert both(fq.interval(model, method)) == pytest.approx(expected[method], abs=1e-5)
    if "umvue" in expected:
        assert fq.umvue(model).value == pytest.approx(expected["umvue"], abs=1e-6)
    else:
        with pytest.raises(fq.NotApplicableError, match="sufficient statistic"):
            fq.umvue(model)


def test_the_examples_give_the_published_figures():
    fluid = problem("insulating_fluid")
    assert round(fq.mle(fluid).value, 4) == 0.9070
    assert round(fq.umvue(fluid).value, 4) == 0.9107
    assert round(fq.umvue(problem("wind_speed")).value, 2) == 0.32
    # That paper computes R from its rounded parameters.
    fitted = fq.mle(problem("repair_runoff")).params
    printed = [
        round(value, digits) for value, digits in zip(fitted.values(), (5, 4, 4), strict=True)
    ]
    assert printed == [0.27728, 2.6962, 3.1976]
    assert round(fq.reliability(fq.Exponential(printed[0]), fq.Gamma(*printed[1:])), 5) == 0.20086


def test_exact_f_interval():
    model = problem("exponential/exponential")
    assert fq.interval(model).method == "exact"
    assert both(fq.interval(model)) == pytest.approx([0.5191792, 0.8175300], abs=1e-7)
    assert both(fq.interval(model, side="lower")) == pytest.approx([0.5494167, 1], abs=1e-7)


def test_geometric_poisson_umvue():
    stress = fq.Sample(with_total(10, 21, 1), fq.Geometric())
    model = fq.Problem(stress, fq.Sample(with_total(15, 14), fq.Poisson()), ties="survive")
    assert fq.umvue(model).value == pytest.approx(0.3508220469, abs=1e-10)


def test_gamma_shape_with_known_rates():
    runoff = ESTIMATES["repair_runoff"]["strength"]["values"]
    model = fq.Problem(fq.Exponential(0.28), fq.Sample(runoff, fq.Gamma(rate=3.2)))
    estimate = fq.mle(model)
    assert [estimate.value, estimate.se] == pytest.approx([0.2025236, 0.0199966], abs=1e-7)
    assert both(fq.interval(model, "exact")) == pytest.approx([0.1610937, 0.2468934], abs=1e-7)


@pytest.mark.parametrize(
    ("family", "shared", "method", "expected"),
    [
        (fq.Exponential(), (), "rstar", [0.34037, 0.74303]),
        (fq.Normal(), ("sigma",), "profile", [0.84685, 0.99561]),
        (fq.Normal(), ("sigma",), "rstar", [0.82121, 0.99401]),
    ],
)
def test_probyx_values(family, shared, method, expected):
    model = fq.Problem(fq.Sample(LOADS, family), fq.Sample(STRENGTHS, family), shared=shared)
    assert both(fq.interval(model, method)) == pytest.approx(expected, abs=1e-4)
