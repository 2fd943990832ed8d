"""The generalised fiducial density of Hannig, Iyer, Lai and Lee (2016).

It is the likelihood times a weight. For measured values the weight is the volume of `volume.py`.
The functions here give the weight for data that the volume does not cover. docs/methods.md lists
them all.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from frequentist.data.raw import Raw
from frequentist.distributions.families.base import Family
from frequentist.distributions.laws.base import Law
from frequentist.distributions.summaries.continuous import GammaMeans
from frequentist.likelihood.continuity import log_count_step
from frequentist.likelihood.density import Density, log_batch_weight
from frequentist.likelihood.volume import Probes, log_volume, probes
from frequentist.numerics.arrays import Array

# A threshold this many ranges below the data has about 1 over that of the mass beyond it. The
# volume there is less than its rounding error, which would pass for more.
_FARTHEST = 1e5


@dataclass(frozen=True, eq=False)
class Fiducial(Density):
    def log_density(self, points: Array) -> Array:
        structure, free = self.structure, self.free(points)
        log_density = self.log_likelihood_at(free)
        for side in self.summaries:
            log_density = log_density + self._log_weight(side, free)
        if not self._probes:
            return log_density
        names = (structure.name(s, n) for s in self._probes for n in structure.families[s].unknown)
        plain = replace(self, centrings={}) if self.centrings else self  # has the same volume
        at = plain.points(free) if self.centrings else points
        return log_density + log_volume(plain, self._probes, list(dict.fromkeys(names)), at)

    def _log_weight(self, side: str, free: Mapping[str, Array]) -> Array:
        structure, data = self.structure, self.summaries[side]
        family = structure.families[side]
        total: Array = 0.0
        own = {name: free[structure.name(side, name)] for name in family.unknown}
        if family.discrete:  # midway between the two ends of the continuity correction
            total = log_count_step(family, family.law(own)) / 2
        if isinstance(data, GammaMeans):
            total = _log_gamma_weight(np.exp(own["shape"]), "rate" in own)
        if not isinstance(data, Raw):
            return total
        if data.observations.batch is not None:
            total = total + log_batch_weight(self, side, free)
        if family.spread in own and family.spread_power:
            total = total + _log_scarcity_weight(data, family.width(own))
            if data.observations.between.any():
                total = total + _log_rounding_weight(family, data, structure.law(side, free))
        if (name := structure.name(side, str(family.with_role("threshold")))) in self.ceilings:
            far = self.ceilings[name] - free[name] > _FARTHEST * np.ptp(
                data.points(family), axis=-1
            )
            total = np.where(far & (len(own) > 2), -np.inf, total)
        return total

    @cached_property
    def _probes(self) -> dict[str, Probes]:
        """For each side whose volume is not constant."""
        families = self.structure.families
        return {
            side: probes(families[side], data)
            for side, data in self.summaries.items()
            if isinstance(data, Raw)
            and not families[side].discrete
            and (data.observations.screen or not families[side].is_group)
        }


def _log_gamma_weight(shape: Array, rate_unknown: bool) -> Array:
    """For the log shape a of a complete gamma sample: a sqrt(ψ'(a) - 1/a), or a sqrt(ψ'(a)).

    The sample is kept as its two means, so there are no values to move. This is the root of the
    information on the log shape, less what an unknown rate takes. It is the default prior too.
    """
    from scipy.special import polygamma

    excess = np.where(shape < 1e4, polygamma(1, shape) - 1 / shape, 0.5 / shape**2)
    return np.log(shape) + np.log(excess + (not rate_unknown) / shape) / 2


def _log_scarcity_weight(data: Raw, width: Array) -> Array:
    """σ^(m - 2) where only m < 2 values are measured and the rest are limits; otherwise 1.

    For a large spread σ the density of log σ falls as σ^(1 - m), so with m < 2 it has no finite
    mass. This is the least whole power that mends it: the tail is then that of two values.
    """
    observations = data.observations
    measured = (observations.exact | observations.between) @ observations.weights
    return -np.maximum(2 - measured, 0) * np.log(width)


def _log_rounding_weight(family: Family, data: Raw, law: Law) -> Array:
    """The mean over the measured values of σ² / (σ² + h²/12), where h is the width of a bin.

    By Sheppard's correction a rounded value has the variance T² = σ² + h²/12. The data show T and
    not σ, so the weight is flat in log T, and this is d log T / d log σ. It takes weight from laws
    far narrower than the bins, which the data cannot tell apart.
    """
    observations = data.observations
    law = observations.unscreened(law.column(), 0.0)
    bins = (family.link(law, observations.upper) - family.link(law, data.values)) / law.width
    shares = np.where(observations.between, np.nan_to_num(1 / (1 + bins**2 / 12)), 0.0)
    return np.log((shares + observations.exact) @ observations.weights)
