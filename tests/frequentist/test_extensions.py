"""Trends, spreads, field records and sides made of parts, against values found by brute force."""

import json

import numpy as np
import pytest
from scipy import stats

import bayes_ss as ss
import frequentist as fq
from tests.cases import DATA

pytestmark = pytest.mark.usefixtures("unchecked")

CASES = json.loads((DATA / "extensions.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_the_reference_value(case):
    names = {name: np.array(column) for name, column in case["data"].items()}
    found = eval(case["code"], {"ss": ss, "fq": fq, "np": np, "stats": stats} | names)
    assert found == pytest.approx(case["value"], rel=case["relative"])
