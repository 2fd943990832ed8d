"""Reference cases, computed by brute force apart from the product, and helpers to load them."""

import json
from pathlib import Path

import frequentist as fq
from frequentist.model.families import FAMILIES

DATA = Path(__file__).parent / "data"
KNOWN_PAIRS = json.loads((DATA / "reliability.json").read_text())
ESTIMATES = {case["id"]: case for case in json.loads((DATA / "estimates.json").read_text())}

# The data on which the R packages ProbYX and StressStrength were run.
LOADS = [41.2, 38.7, 45.1, 43.9, 36.4, 40.8, 47.3, 39.5, 42.6, 44.0]
STRENGTHS = [52.3, 47.8, 55.6, 44.9, 58.1, 50.2, 49.4, 61.0, 53.7, 46.5, 54.8, 51.1]


def family(side):
    return FAMILIES[side["family"]](**side["known"])


def problem(name):
    case = ESTIMATES[name]
    sides = [
        fq.Sample(side["values"], family(side), right_censored=side.get("right_censored"))
        for side in (case["stress"], case["strength"])
    ]
    return fq.Problem(*sides, ties=case["ties"])


def with_total(n, total, lowest=0):
    """n counts that add up to the total."""
    return [total - lowest * (n - 1)] + [lowest] * (n - 1)
