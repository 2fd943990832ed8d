"""The generalised fiducial density of Hannig, Iyer, Lai and Lee (2016)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from frequentist.data.raw import Raw
from frequentist.distributions.summaries.continuous import GammaMeans
from frequentist.likelihood.continuity import log_coarseness, log_count_step
from frequentist.likelihood.density import Density, log_batch_weight
from frequentist.likelihood.volume import Probes, log_volume, probes
from frequentist.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Fiducial(Density):
    def log_density(self, points: Array) -> Array:
        structure, free = self.structure, self.free(points)
        log_density = self.log_likelihood_at(free)
        for side, data in self.summaries.items():
            family, observations = structure.families[side], getattr(data, "observations", None)
            own = {name: free[structure.name(side, name)] for name in family.unknown}
            if family.discrete:
                log_density = log_density + log_count_step(family, family.law(own)) / 2
            elif isinstance(data, GammaMeans):
                log_density = log_density + _log_gamma_weight(np.exp(own["shape"]), "rate" in own)
            if observations and observations.batch is not None:
                log_density = log_density + log_batch_weight(self, side, free)
            if observations and family.spread in own and family.spread_power:
                # With under two values measured, ever wider laws would keep their share.
                measured = (observations.exact | observations.between) @ observations.weights
                log_density = log_density - np.maximum(2 - measured, 0) * np.log(family.width(own))
                if (
                    isinstance(data, Raw)
                    and observations.between.any()
                    and observations.batch is None
                ):
                    log_density = log_density + log_coarseness(data, structure.law(side, free))
        if not self._probes:
            return log_density
        names = (structure.name(s, n) for s in self._probes for n in structure.families[s].unknown)
        return log_density + log_volume(self, self._probes, list(dict.fromkeys(names)), points)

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
    """The statistic has no values to move, so this is the matching prior of the log shape."""
    from scipy.special import polygamma

    excess = np.where(shape < 1e4, polygamma(1, shape) - 1 / shape, 0.5 / shape**2)
    return np.log(shape) + np.log(excess + (not rate_unknown) / shape) / 2
