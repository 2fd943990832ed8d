"""What a side has besides its family."""

from dataclasses import dataclass

from frequentist.distributions.parameters import POSITIVE, REAL, Domain
from frequentist.distributions.service import Step

BATCH_SD = "batch_sd"


@dataclass(frozen=True)
class Design:
    """What a side has besides its family.

    Attributes:
        slopes: The names of the coefficients in the location's linear predictor.
        batched: Whether each batch adds a normal effect to that predictor.
        steps: What leads from the law of the data to the law in service.
        spread_slopes: The names of the coefficients in the linear predictor of the log spread.
    """

    slopes: tuple[str, ...] = ()
    batched: bool = False
    steps: tuple[Step, ...] = ()
    spread_slopes: tuple[str, ...] = ()

    @property
    def domains(self) -> dict[str, Domain]:
        slopes = dict.fromkeys((*self.slopes, *self.spread_slopes), REAL)
        return slopes | ({BATCH_SD: POSITIVE} if self.batched else {})
