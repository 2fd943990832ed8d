"""Whether the draws can be trusted, and more of them where they are too few for the verdict."""

from dataclasses import dataclass

import numpy as np

from bayes_ss.posterior.result import Posterior
from frequentist.results import Estimate

_LARGEST_GAP = 4.0
NEEDS_A_REFIT = "It would need a refit of your own model, of which only the draws are here."


def is_external(posterior: Posterior) -> bool:
    """Whether the draws are of the user's own model, which cannot be fitted again here."""
    return posterior.sampler == "external"


@dataclass(frozen=True)
class DrawsCheck:
    gap: float
    mcse: float

    @property
    def passed(self) -> bool:
        return abs(self.gap) <= _LARGEST_GAP

    def __str__(self) -> str:
        verdict = "passed" if self.passed else "FAILED"
        size = f"{abs(self.gap):.1f}" if abs(self.gap) < 100 else "over 100"
        return (
            f"The draws' mean is {size} Monte Carlo standard errors from the closed "
            f"form: check {verdict}."
        )


def check_draws(posterior: Posterior, exact: Estimate) -> DrawsCheck | None:
    if posterior._contributing < posterior._odds.size / 5:
        return None
    pairs = (
        (posterior.mean, exact.value),
        (exact.failure_probability, posterior._failure_mean),
    )
    first, second = pairs[exact.value > 0.5]
    error = max(posterior.mcse, 1e-9 * max(first, second), 1e-300)
    return DrawsCheck(float(np.clip((first - second) / error, -1e300, 1e300)), posterior.mcse)
