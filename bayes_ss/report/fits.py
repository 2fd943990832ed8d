"""Each sample against its family, as pictures and tests."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import Any

from matplotlib.axes import Axes

from bayes_ss import formatting
from bayes_ss.plots.canvas import side_name
from bayes_ss.plots.groups import draw_groups
from bayes_ss.plots.laws import Fitted, given_samples, modes_of
from bayes_ss.plots.predictive import draw_predictive
from bayes_ss.plots.probability import draw_probability
from bayes_ss.posterior.result import Posterior
from bayes_ss.report.pictures import panel
from frequentist.goodness import FitTest
from frequentist.model import Model, samples_of


def fits(
    problem: Model,
    posterior: Posterior | None,
    tests: Sequence[FitTest],
    level: float,
    labels: Mapping[str, str],
) -> Iterator[dict[str, Any]]:
    """Each sample's name, family, pictures and tests of fit."""
    fitted = cache(partial(Fitted.of, posterior or problem))

    def drawn(draw: Callable[..., None], side: str, axes: Axes) -> None:
        draw(axes, fitted(), side, level, labels)

    samples = samples_of(problem)
    for side, sample in given_samples(problem).items():
        modes = modes_of(problem, side)
        drawings: dict[str, Callable[[Axes], object]] = {}
        if not sample._summary:
            drawings["on its family's probability paper"] = partial(drawn, draw_probability, side)
        if sample.batch is not None or sample.covariates:
            by = " and ".join(["batch"] * (sample.batch is not None) + [*(sample.covariates or ())])
            for name, label in modes.items():
                how = f"by {by}" + f", for the mode {label}" * bool(label)
                drawings[how] = partial(drawn, draw_groups, name)
        elif posterior and not sample._summary and side in samples:
            drawings["against the model's predictions"] = partial(
                draw_predictive, posterior=posterior, side=side, level=level, labels=labels
            )
        families = dict.fromkeys(formatting.family(samples[name].family) for name in modes)
        yield {
            "name": side_name(side, labels),
            "family": " and ".join(families),
            "pictures": [panel(f"The {side} data {how}", draw) for how, draw in drawings.items()],
            "tests": [(modes[test.side], test) for test in tests if test.side in modes],
        }
