"""Whether the data alone pin the parameters down.

Where they do not, the likelihood has no peak and the Jeffreys posterior is improper.
"""

from dataclasses import dataclass

import numpy as np

from frequentist.model.problem import Model, samples_of, structure_of
from frequentist.model.sample import Sample, scheme_of

_NO_SPREAD = "has no spread"


@dataclass(frozen=True)
class Gap:
    """A reason, and the parameters that it leaves undetermined."""

    parameters: tuple[str, ...]
    reason: str

    @property
    def collapses(self) -> bool:
        """Whether the likelihood grows without bound as the distribution shrinks to a point."""
        return _NO_SPREAD in self.reason


@dataclass(frozen=True)
class Evidence:
    """What a sample says: every value is in [low, high] of its own; here are the tightest ends."""

    highest_low: float
    lowest_high: float
    measured: float  # units bounded on both sides


def evidence(sample: Sample) -> Evidence:
    scheme, family = scheme_of(sample), sample.family
    if scheme.exact.all():
        return Evidence(sample.values.max(), sample.values.min(), sample.size)
    low = np.where(scheme.left, -np.inf, sample.values)
    floor = family.lowest - family.discrete
    low = np.where(~scheme.exact & (low <= floor), -np.inf, low)
    high = np.where(scheme.right, np.inf, np.fmax(sample.values, scheme.upper))
    return Evidence(low.max(), high.min(), scheme.weights[np.isfinite(high - low)].sum())


def gaps(model: Model, for_posterior: bool = False) -> list[Gap]:
    """A posterior asks more: pass/fail tests give the likelihood a peak, but no finite mass."""
    structure, samples = structure_of(model), samples_of(model)
    seen = {side: evidence(samples[side]) for side in structure.sampled}
    found = []
    for side in structure.sampled:
        family = structure.families[side]
        names = tuple(structure.name(side, name) for name in family.unknown)
        if reason := _location_gap(samples[side], seen[side]):
            found.append(Gap(names, f"The {side} sample {reason}"))
        elif family.spread in family.unknown:
            group = structure.sampled if family.spread in structure.shared else [side]
            members = [samples[s] for s in group], [seen[s] for s in group]
            few, flat = _too_few(*members), _spread_gap(*members)
            peaked = not (flat or family.edge or family.discrete)
            if (reason := few or flat) and (for_posterior or not peaked):
                found.append(
                    Gap((structure.name(side, family.spread),), f"The {side} sample {reason}")
                )
    return list(dict.fromkeys(found))


def _location_gap(sample: Sample, seen: Evidence) -> str | None:
    if seen.lowest_high == np.inf:
        return "has only right-censored values, so it sets no upper limit"
    if seen.highest_low == -np.inf:
        return "has only left-censored values, so it sets no lower limit"
    family = sample.family
    if seen.highest_low == family.lowest:
        if not family.discrete:
            return "has no value above 0"
        if len(family.unknown) > 1:
            return "has no count above 0, so it cannot fit two parameters"
    return None


def _too_few(samples: list[Sample], seen: list[Evidence]) -> str | None:
    family = samples[0].family
    locations = sum(sample.family.location in sample.family.unknown for sample in samples)
    unknowns = " and ".join(family.unknown)
    if sum(one.measured for one in seen) <= locations:
        count = int(seen[0].measured)
        return (
            f"has too few values: {count} measured, and estimating {unknowns} "
            f"takes at least {locations + 1}"
        )
    return None


def _spread_gap(samples: list[Sample], seen: list[Evidence]) -> str | None:
    family, unknowns = samples[0].family, " and ".join(samples[0].family.unknown)
    if family.discrete:
        return None
    if family.edge and family.edge.sign < 0:
        at_zero = any(np.any(s.values[scheme_of(s).exact] == 0) for s in samples)
        return f"has a 0, which makes the likelihood of {unknowns} unbounded" if at_zero else None
    for sample, one in zip(samples, seen, strict=True):
        low, high = one.highest_low, one.lowest_high
        if family.location in sample.family.known:
            pin = sample.family.pinned_at
            if pin is None:
                return None
            low, high = max(low, pin), min(high, pin)
        if low - high > 4 * np.spacing(abs(high)):
            return None
    return f"{_NO_SPREAD}: every value is consistent with {seen[0].lowest_high:.15g}"
