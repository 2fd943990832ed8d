"""Models that do without one assumption, to show whether an answer depends on it."""

from dataclasses import dataclass, replace

from frequentist.model.problem import Model, Problem


@dataclass(frozen=True)
class Looser:
    """A model of the same data without the assumption that has this `name` and `side`.

    `description` completes "With ...", as in "a spread for each condition".
    """

    name: str
    side: str | None
    description: str
    model: Model


def looser_models(model: Model) -> list[Looser]:
    """The looser models that the data allow, for a model whose families are named."""
    if isinstance(model, Problem) and model.shared:
        apart = replace(model, shared=())
        return [Looser("shared", None, "separate parameters for the two sides", apart)]
    return []
