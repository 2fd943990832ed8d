"""Each sample against its family, as pictures and tests."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache, partial
from typing import Any

from matplotlib.axes import Axes

from bayes_ss import formatting
from bayes_ss.plots.canvas import side_name
from bayes_ss.plots.groups import draw_groups
from bayes_ss.plots.laws import Fitted
from bayes_ss.plots.predictive import draw_predictive
from bayes_ss.plots.probability import draw_probability
from bayes_ss.posterior.result import Posterior
from bayes_ss.report.pictures import panel
from frequentist.goodness import FitTest
from frequentist.model.problem import Model, samples_of


def fits(
    problem: Model,
    posterior: Posterior | None,
    tests: Iterable[FitTest],
    level: float,
    labels: Mapping[str, str],
) -> Iterator[dict[str, Any]]:
    fitted = cache(partial(Fitted.of, posterior or problem))

    def on_paper(axes: Axes, side: str) -> None:
        draw_probability(axes, fitted(), side, level, labels)

    for side, sample in samples_of(problem).items():
        drawings: dict[str, Any] = {}
        if not sample._summary:
            drawings["on its family's probability paper"] = partial(on_paper, side=side)
        if sample.batch is not None or sample.covariates:
            by = " and ".join(["batch"] * (sample.batch is not None) + [*(sample.covariates or ())])
            drawings[f"by {by}"] = partial(draw_groups, side=side, sample=sample, labels=labels)
        elif posterior and not sample._summary:
            drawings["against the model's predictions"] = partial(
                draw_predictive, posterior=posterior, side=side, level=level, labels=labels
            )
        yield {
            "name": side_name(side, labels),
            "family": formatting.family(sample.family),
            "pictures": [panel(f"The {side} data {how}", draw) for how, draw in drawings.items()],
            "tests": [test for test in tests if test.side == side],
        }
