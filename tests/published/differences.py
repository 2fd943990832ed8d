"""The printed cells that are known to differ from ours. docs/tables.md says why."""

_OFTEN_ALL_ONES = ("0.8, 1, 10, 15", "0.8, 1.5, 10, 15", "0.8, 2, 10, 15")
KNOWN = {
    ("poisson_exponential_1", "mle:exact_sd"): ("1, 0.5, 20, 20", "2, 0.125, 10, 20"),
    ("geometric_poisson_1", "mle:se"): ("0.8, 1, 50, 50",),
    ("geometric_poisson_1", "umvue:se"): ("0.8, 1.5, 10, 15", "0.8, 2, 10, 15"),
    ("geometric_poisson_2", "wald:coverage"): _OFTEN_ALL_ONES,
    ("geometric_poisson_2", "bootstrap:coverage"): _OFTEN_ALL_ONES,
    ("geometric_poisson_2", "bootstrap:high"): ("0.8, 1, 10, 15", "0.8, 1, 20, 15"),
    ("geometric_poisson_2", "bayes:low"): ("0.5, 2, 20, 20",),
}


def unexplained(cells):
    differing = cells[cells["differs"]]
    places = differing[["table", "figure", "setting"]].itertuples(index=False)
    return differing.loc[[setting not in KNOWN.get((t, f), ()) for t, f, setting in places]]
