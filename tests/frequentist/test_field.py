"""Cases like those of labs, computed by brute force apart from the product."""

import json

import pytest
from scipy import stats

import bayes_ss as ss
import frequentist as fq
from tests.cases import DATA

pytestmark = pytest.mark.usefixtures("unchecked")

CASES = {case["id"]: case for case in json.loads((DATA / "field.json").read_text())}


@pytest.mark.parametrize("name", CASES)
def test_reference_value(name):
    case = CASES[name]
    found = eval(case["code"], {"ss": ss, "fq": fq, "stats": stats, **case["data"]})
    assert found == pytest.approx(case["value"], rel=case["relative"])


def test_the_three_parameter_weibull_of_lockhart_and_stephens():
    values = [225, 171, 198, 189, 189, 135, 162, 135, 117, 162]
    found = fq.mle(fq.Problem(110, fq.Sample(values, fq.Weibull3()))).params
    assert found["strength_shape"] == pytest.approx(2.38, abs=0.005)
    # Their threshold and scale are each 0.01 from the peak, which SciPy confirms below.
    assert found["strength_threshold"] == pytest.approx(99.02, abs=0.02)
    assert found["strength_scale"] == pytest.approx(78.23, abs=0.02)
    shape, threshold, scale = stats.weibull_min.fit(values, 2.4, loc=99, scale=78)
    assert list(found.values()) == pytest.approx([shape, scale, threshold], rel=1e-5)


@pytest.mark.parametrize(("reliability", "factor"), [(0.90, 2.355), (0.99, 3.981)])
def test_the_handbooks_tolerance_factors(reliability, factor):
    found = fq.allowable(fq.Sample.from_summary(mean=0, sd=1, n=10), reliability)
    assert (found.method, -found.value) == ("exact", pytest.approx(factor, abs=5e-4))
