"""The plain statistics of a sample, which a materials engineer expects beside an allowable."""

import numpy as np

from bayes_ss import formatting
from frequentist import Sample
from frequentist.data import observations_of


def statistics(sample: Sample) -> dict[str, float | None]:
    """`n`, the number `censored`, and the `mean`, `sd`, `cv` and `least` of the values as measured.

    The sd has the divisor n - 1, and the CV is the sd over the mean. A figure is None where it
    would mislead: a censored value is only a limit, and a CV needs a positive mean.
    """
    observations, values = observations_of(sample), sample.values
    weights, n = observations.weights, sample.size
    censored = int(weights[~observations.exact].sum())
    mean = sd = least = None
    if not censored:
        mean = float(np.average(values, weights=weights))
        sd = float(np.sqrt(weights @ (values - mean) ** 2 / (n - 1))) if n > 1 else None
    measured = values[observations.exact]
    if measured.size and not sample._summary:
        low, _ = observations.ends(values)
        least = float(measured.min()) if measured.min() <= low.min() else None
    cv = sd / mean if sd is not None and mean and mean > 0 else None
    return {"n": n, "censored": censored, "mean": mean, "sd": sd, "cv": cv, "least": least}


def shown_statistics(sample: Sample) -> list[tuple[str, str]]:
    """The name and text of each statistic that the sample has."""
    found = statistics(sample)
    shown = [("Specimens, n", f"{found['n']:,}")]
    if found["censored"]:
        shown.append(("Censored", f"{found['censored']:,}"))
    if (mean := found["mean"]) is not None:
        shown.append(("Mean", formatting.design_value(mean, formatting.NEAREST, found["sd"] or 0)))
    forms = {
        "sd": ("Standard deviation", ".4g"),
        "cv": ("CV", ".2%"),
        "least": ("Least value", ".15g"),
    }
    return shown + [
        (name, format(found[key], form))
        for key, (name, form) in forms.items()
        if found[key] is not None
    ]
