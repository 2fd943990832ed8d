"""What a side has besides its family."""

from dataclasses import dataclass

from frequentist.distributions.parameters import POSITIVE, REAL, Domain
from frequentist.distributions.service import Step

BATCH_SD = "batch_sd"


@dataclass(frozen=True)
class Design:
    """What a side has besides its family: named slopes, a batch effect, and steps into service."""

    slopes: tuple[str, ...] = ()
    batched: bool = False
    steps: tuple[Step, ...] = ()

    @property
    def domains(self) -> dict[str, Domain]:
        return dict.fromkeys(self.slopes, REAL) | ({BATCH_SD: POSITIVE} if self.batched else {})
