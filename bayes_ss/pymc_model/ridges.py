"""The ridge of a user's family, as a formula that a PyMC transform can hold.

Importance sampling measures one parameter from the value that puts the family's median at the
middle of the data, which takes a root search. Here that value, and the log of its width, are
fitted by least squares around the mode. The fit is exact for the usual case, a rate whose log is
linear in a shape, and any misfit only slows the sampler.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from bayes_ss.priors.log_posterior import LogPosterior
from frequentist.distributions import POSITIVE
from frequentist.likelihood import Centring
from frequentist.numerics import Array

_POINTS = 200
_REACH = 1.5  # in posterior sds


@dataclass(frozen=True)
class _Fitted(Centring):
    """`mode` holds the free coordinates of the family's other unknowns."""

    mode: dict[str, float]
    of_centre: tuple[float, ...] = ()
    of_width: tuple[float, ...] = ()

    def features(self, own: Mapping[str, Array], curved: bool) -> list[Array]:
        """Each other unknown's free coordinate; if `curved`, its value and its inverse too."""
        found = []
        for name, usual in self.mode.items():
            move = own[name] - usual
            found.append(move)
            if curved and self.family.domains[name] is POSITIVE:
                found += [np.expm1(move) - move, np.expm1(-move) + move]
        return found

    def centre(self, own: Mapping[str, Array], values: Array) -> Array:
        return _linear(self.of_centre, self.features(own, curved=True))

    def width(self, own: Mapping[str, Array], values: Array) -> Array:
        return np.exp(_linear(self.of_width, self.features(own, curved=False)))


def _linear(coefficients: tuple[float, ...], features: list[Array]) -> Array:
    return coefficients[0] + sum(b * x for b, x in zip(coefficients[1:], features, strict=True))


def _least_squares(features: list[Array], values: Array) -> tuple[float, ...]:
    columns = np.column_stack([np.ones(len(values)), *features])
    usable = np.isfinite(columns).all(axis=1) & np.isfinite(values)
    return tuple(np.linalg.lstsq(columns[usable], values[usable], rcond=1e-6)[0])


def with_fitted_ridges(centred: LogPosterior) -> LogPosterior:
    """The same density, with offsets and widths that can be traced."""
    structure = centred.structure
    found: dict[str, Centring] = {}
    (centre,), (basis,) = centred.mode
    scores = _REACH * np.random.default_rng(0).standard_normal((_POINTS, len(centre)))
    free = centred.free(np.vstack([centre, centre + scores @ basis.T])[:, None])
    for side, exact in centred.centrings.items():
        family = exact.family
        # A threshold has an offset of its own. The parameter must come after the others.
        if family.with_role("threshold") in family.unknown or not family.effect_parameter:
            continue
        own = {name: free[structure.name(side, name)][:, 0] for name in family.unknown}
        mode = {name: x[0] for name, x in own.items() if name != exact.parameter}
        fitted, values = _Fitted(family, exact.parameter, exact.sign, mode), centred._values(side)
        found[side] = replace(
            fitted,
            of_centre=_least_squares(fitted.features(own, True), exact.centre(own, values)),
            of_width=_least_squares(fitted.features(own, False), np.log(exact.width(own, values))),
        )
    return replace(centred, centrings=found) if centred.centrings else centred
