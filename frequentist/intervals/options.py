"""What every interval method takes and gives."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from frequentist.likelihood.fit import Fit
from frequentist.model.arrays import Array


@dataclass(frozen=True)
class Options:
    """Settings for the methods that resample."""

    rng: np.random.Generator = field(default_factory=np.random.default_rng)
    resamples: int = 9999


# Takes normal scores z, and gives for each score and row the log-odds of a limit that exceeds R
# with confidence Φ(z). It gives NaN for a row it cannot serve, and raises NotApplicableError,
# with a clause that says why, for a model it cannot serve.
type Method = Callable[[Fit, Array, Options], Array]
