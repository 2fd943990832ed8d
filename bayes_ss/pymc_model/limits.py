"""Sizes beyond which a fit would take hours or exhaust the memory, and is refused at once."""

from frequentist.errors import InputError
from frequentist.model import Structure

MOST_UNKNOWNS = 250
MOST_DRAWS = 10_000_000
MOST_CHAINS = 1000


def check_draws(chains: int, draws: int, tune: int) -> None:
    if chains > MOST_CHAINS:
        raise InputError(
            f"chains is limited to {MOST_CHAINS:,}, not {chains:,}. Raise draws instead."
        )
    for name, count in (("draws", draws), ("tune", tune)):
        if chains * count > MOST_DRAWS:
            raise InputError(
                f"chains × {name} is limited to {MOST_DRAWS:,}, not {chains * count:,}. "
                f"Lower {name}."
            )


def check_unknowns(structure: Structure) -> None:
    """Batch effects do not count: their cost grows only in proportion to their number."""
    if len(structure.domains) > MOST_UNKNOWNS:
        raise InputError(
            f"A posterior is limited to {MOST_UNKNOWNS} unknowns, and this problem has "
            f"{len(structure.domains)}. Give a covariate with many categories as batch=, or fit "
            "a system's parts one by one."
        )
