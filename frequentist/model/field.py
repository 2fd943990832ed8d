"""Field experience: so many units in service, and so many of them failed."""

from dataclasses import dataclass

import numpy as np

from frequentist.arguments import whole_number
from frequentist.errors import InputError
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import softplus


@dataclass(frozen=True)
class FieldRecord:
    """Units that have met the problem's stress in service, and how many of them failed.

    The record multiplies the likelihood by R^(units - failures) (1 - R)^failures, so it informs
    both sides. Count only units that have had the whole exposure that R stands for, and only if
    every failure among them would have been reported.

    Args:
        units: How many independent units were in service.
        failures: How many of them failed.

    >>> import frequentist as fq
    >>> tests = fq.Sample([557.6, 545.5, 531.6, 578.7, 530.6], fq.Weibull())
    >>> problem = fq.Problem(380, tests, field=fq.FieldRecord(units=300, failures=2))
    >>> round(fq.mle(problem).failure_probability, 5)
    0.00445
    """

    units: int
    failures: int

    def __post_init__(self) -> None:
        vars(self)["units"] = whole_number("A field record's units", self.units)
        vars(self)["failures"] = whole_number("A field record's failures", self.failures, 0)
        if self.failures > self.units:
            raise InputError(
                f"A field record cannot have {self.failures} failures among {self.units} units."
            )

    def __str__(self) -> str:
        plural = "s" * (self.failures != 1)
        return f"{self.failures:,} failure{plural} among {self.units:,} units in service"


def field_log_likelihood(record: FieldRecord, log_odds: Array) -> Array:
    """The binomial term at R's log-odds, without its constant. It serves traced arrays too."""
    counts = ((record.units - record.failures, -1), (record.failures, 1))
    return np.negative(sum(count * softplus(way * log_odds) for count, way in counts if count))
