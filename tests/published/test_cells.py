"""A few of the printed cells, with fewer replicates on our side."""

import numpy as np
import pytest

from tests.published import exponential_gamma, geometric_poisson, gompertz, poisson_exponential
from tests.published.cells import Run
from tests.published.differences import unexplained

# The papers' intervals fail too when every count is 0.
pytestmark = pytest.mark.filterwarnings("ignore:Some methods gave no answer")


@pytest.mark.parametrize(
    ("table", "run"),
    [
        (poisson_exponential.table_1, Run(0.4, (0, 16, 44))),
        (poisson_exponential.table_2, Run(0.1, (1, 42))),
        (gompertz.table_1, Run(1, (0, 19))),
        (gompertz.table_2, Run(1, (10, 29))),
        (geometric_poisson.table_1, Run(0.2, (10,))),
        (geometric_poisson.table_2, Run(0.2, (10,))),
        (exponential_gamma.table_1, Run(1, (0, 12, 59))),
    ],
    ids=lambda value: getattr(value, "__module__", "").rpartition(".")[2],
)
@pytest.mark.slow
def test_cells_agree(table, run):
    news = unexplained(table(run))
    assert news.empty, news.to_string()


@pytest.mark.slow
def test_the_set_ups_as_stated_do_not_give_the_printed_figures():
    stated = exponential_gamma.table_1(Run(0.1, (2,)), stress_rate=1.5, known=())
    assert stated["differs"].any()
    stated = geometric_poisson.table_2(Run(1, (10,)), "jeffreys", "bootstrap-basic")
    assert stated.set_index("figure")["differs"][["bootstrap:low", "bootstrap:high"]].all()


@pytest.mark.parametrize(("n", "m"), gompertz.CURVES)
def test_the_gompertz_bias_curves(n, m):
    r = np.array([0.2, 0.5, 0.9])
    ours = gompertz.our_bias(Run(), r, n, m)
    assert np.all(abs(ours["bias"] - gompertz.their_bias(r, n, m)) < 4 * ours["bias_mcse"])


def test_the_mean_of_the_mle_falls_and_then_rises_where_barbiero_says():
    steps = np.diff(poisson_exponential.mean_curve(3, 0.5, [1, 5, 13, 30, 100]))
    assert list(np.sign(steps)) == [-1, -1, 1, 1]


def test_the_replacements_are_valid():
    run = Run(0.1)
    for study in (
        exponential_gamma.replacements(run, 5, 10),
        exponential_gamma.known_rate_replacements(run, 10),
    ):
        assert np.all(abs(study["bias"].loc["umvue"]) < 4 * study["bias_mcse"].loc["umvue"])
        error = np.sqrt(0.95 * 0.05 / study.replicates)
        assert np.all(abs(study["coverage"].loc["exact"] - 0.95) < 4 * error)
