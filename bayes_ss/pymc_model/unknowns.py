"""The unknowns of `build_model` as random variables, in coordinates that suit NUTS.

Each keeps its own value and prior. Only its transform knows the data: it standardises the variable
given those before it, spreads first and batch effects last. That leaves no funnel, whether the
batches differ much or not at all, and PyMC's start suits data in any units.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from bayes_ss.priors import proper
from bayes_ss.priors.base import NUMPY, log_stretch
from bayes_ss.priors.defaults import Dependent
from bayes_ss.priors.log_posterior import LogPosterior
from bayes_ss.priors.term import Term
from bayes_ss.pymc_model.effects import effect_peaks
from bayes_ss.pymc_model.ops import expression
from bayes_ss.pymc_model.tracing import Traced, tensor
from frequentist.distributions.parameters import POSITIVE, REAL, Domain
from frequentist.model.structure import BATCH_SD
from frequentist.numerics.arrays import Array
from frequentist.numerics.differences import norm


class _Standardised(Transform):
    """Centres and scales the free coordinate by the variable's last two inputs.

    Under a ceiling, that coordinate is the log of the distance from it.
    """

    name, ndim_supp = "standardised", 0

    def __init__(self, domain: Domain, ceiling: float | None = None) -> None:
        self.domain, self.ceiling = (domain if ceiling is None else POSITIVE), ceiling

    def coordinate(self, value: Any) -> Any:
        return to_free(self.domain, value if self.ceiling is None else self.ceiling - value)

    def forward(self, value: Any, *inputs: Any) -> Any:
        return (self.coordinate(value) - inputs[-2]) / inputs[-1]

    def backward(self, value: Any, *inputs: Any) -> Any:
        found = tensor(self.domain.from_free(Traced(inputs[-2] + inputs[-1] * value)))
        return found if self.ceiling is None else self.ceiling - found

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return pt.log(inputs[-1]) + _log_stretch(self.domain, inputs[-2] + inputs[-1] * value)


def to_free(domain: Domain, value: Any) -> Any:
    return tensor(domain.to_free(Traced(value)))


def _log_stretch(domain: Domain, free: Any) -> Any:
    return tensor(log_stretch(NUMPY, domain, Traced(free)))


def _scalar(value: Any) -> Any:
    return tensor(value).squeeze()


class Unknowns:
    """Adds them to the open model.

    Attributes:
        free: Their free coordinates.
        units: For each, about its posterior sd.
    """

    def __init__(self, target: LogPosterior) -> None:
        self.target, self.structure = target, target.structure
        (centre,), (basis,) = target.mode
        self._centre = dict(zip(target.names, centre, strict=True))
        self._basis = dict(zip(target.names, basis, strict=True))
        self._mode = {n: float(x[0]) for n, x in target.free(centre[None]).items()}
        around = target.free(centre + 1e-3 * basis.T[:, None])
        self.units = {n: 1e3 * float(norm(x[:, 0] - self._mode[n])) for n, x in around.items()}
        self.free: dict[str, Any] = {}
        self._moves: dict[str, Any] = {}  # from the mode, in the target's search coordinates
        # A simple model keeps PyMC's own priors, and variables that do not refer to one another.
        self._simple = target.simple
        for term in target.terms if self._simple else sorted(target.terms, key=self._turn):
            self._add(term)

    def _turn(self, term: Term) -> int:
        """Spreads, batch sds, slopes, locations. A default prior reads only earlier ones."""
        structure = self.structure
        turns: dict[str, int] = {}
        for side in structure.sampled:
            own = {BATCH_SD: 1} | dict.fromkeys(structure.design(side).slopes, 2)
            own[structure.families[side].effect_parameter] = 3
            turns |= {structure.name(side, name): turn for name, turn in own.items()}
        return min(turns.get(name, 0) for name in term.names)

    def _so_far(self) -> dict[str, Any]:
        """Measured from the target's origin. Those still to come stand at the mode."""
        return self._mode | self.target.unshifted({n: Traced(x) for n, x in self.free.items()}, -1)

    def _add(self, term: Term) -> None:
        prior, name = term.prior, term.names[0]
        native = getattr(pm, type(prior).__name__, None)
        if isinstance(prior, proper.NormalInverseGamma):
            variance = pm.InverseGamma(f"{term.key}_variance", prior.shape, prior.scale)
            mu = pm.Normal(name, prior.mu, pt.sqrt(variance / prior.n))
            self.free |= {name: mu, term.names[1]: pt.log(variance) / 2}
        elif native and (self._simple or term.key != name):
            variable = native(term.key, *map(np.asarray, vars(prior).values()))
            self.free[name] = to_free(self.structure.domains[name], variable) / term.power
        else:
            for name in term.names:
                self._add_custom(name, term)

    def _place(self, name: str, term: Term) -> tuple[Any, Any, Any]:
        """For the transform's coordinate: its value at the mode, a move from there, and an sd."""
        target = self.target
        now = self._mode if self._simple else self._so_far()
        centre = self._centre[name] - dict(target.offsets(now)).get(name, 0.0)
        if name in self.structure.shifts and name not in target.ceilings:
            centre = centre + target.origin
        if self._simple:
            return _scalar(centre), 0.0, tensor(norm(self._basis[name]))
        move, rest = 0.0, self._basis[name]
        if self._moves:  # its regression on those before it
            earlier = np.array([self._basis[other] for other in self._moves])
            sizes = norm(earlier)
            slopes = np.linalg.lstsq(earlier.T / sizes, rest)[0] / sizes
            move = sum(b * x for b, x in zip(slopes, self._moves.values(), strict=True))
            rest = rest - slopes @ earlier
        sd = norm(rest)
        if name in (widths := target.widths(now)):
            share = 0.0  # of its precision that the prior gives, which does not change
            if term.prior.proper:
                drawn = term.draw(np.random.default_rng(0), 200)[name]
                share = min(sd / drawn.std(), 1.0) ** 2
            growth = widths[name] / target.widths(self._mode)[name]
            sd = sd / np.sqrt(share + (1 - share) / growth**2)
        return _scalar(centre), move, _scalar(sd)

    def _add_custom(self, name: str, term: Term) -> None:
        """Of a joint prior's unknowns the last carries the density, and the others are flat."""
        target, domain = self.target, self.structure.domains[name]
        ceiling = target.ceilings[name][0] + target.origin if name in target.ceilings else None
        transform = _Standardised(domain, ceiling)
        read = term.data_sets.names if isinstance(term, Dependent) else term.names
        names, mode = [name, *(n for n in read if n in self.free)], target.unshifted(self._mode)

        def log_prior(*free: Array) -> Array:
            given = {n: x[..., None] for n, x in zip(names, free, strict=True)}
            density = term.log_density(NUMPY, {n: np.array([x]) for n, x in mode.items()} | given)
            return density[..., 0] + np.log(abs(term.power))

        def logp(value: Any, *inputs: Any) -> Any:
            free = [to_free(domain, value), *inputs[:-2]]
            units = [self.units[n] for n in names]
            density = expression(log_prior, free, units) if name == term.names[-1] else 0.0
            return density - _log_stretch(domain, free[0])

        def draw(*_: Any, rng: np.random.Generator, size: Any = None) -> Any:
            if not term.prior.proper:
                raise NotImplementedError(f"{name} has a Jeffreys prior, which has no draws.")
            drawn = term.draw(rng, int(np.prod(size or 1)))[name]
            return domain.from_free(drawn).reshape(size or ())

        centre, move, sd = self._place(name, term)
        variable = pm.CustomDist(
            name,
            *(self.free[n] for n in names[1:]),
            centre + move,
            sd,
            logp=logp,
            random=draw,
            support_point=lambda rv, _, *inputs: transform.backward(pt.zeros_like(rv), *inputs),
            default_transform=transform,
            class_name=type(term.prior).__name__,
        )
        self.free[name] = to_free(domain, variable)
        self._moves[name] = transform.coordinate(variable) - centre

    def add_effects(self, side: str, labels: Array) -> Any:
        """Each batch's effect, standardised by a normal approximation to its likelihood."""
        structure, target = self.structure, self.target
        family, observations = structure.families[side], target.summaries[side].observations  # type: ignore[attr-defined]
        sd_name, effect_parameter = (
            structure.name(side, name) for name in (BATCH_SD, family.effect_parameter)
        )
        peak, width = effect_peaks(target, side, {n: np.array([x]) for n, x in self._mode.items()})[
            :2
        ]
        usual_sd, now = np.exp(self._mode[sd_name]), self._so_far()
        precision = np.maximum(1 / width[0] ** 2 - 1, 0.0) / usual_sd**2
        # What the location and the slopes take up, the effects give back.
        taken = (
            Traced(self._moves[effect_parameter])
            if effect_parameter in self._moves
            else now[effect_parameter] - self._mode[effect_parameter]
        )
        for j, slope in enumerate(structure.design(side).slopes):
            name = structure.name(side, slope)
            mean = observations.batch_totals(
                observations.covariates[:, j]
            ) / observations.batch_totals(1.0)
            taken = taken + (now[name] - self._mode[name]) * mean
        sharper = (self._within(side, self._mode) / self._within(side, now)) ** 2
        batch_sd = np.exp(now[sd_name])
        variance = 1 / (batch_sd**-2 + sharper * precision)
        centre = variance * sharper * (peak[0] / width[0] ** 2 / usual_sd - precision * taken)
        pm.modelcontext(None).add_coord(f"{side}_batch", labels)
        return pm.CustomDist(
            f"{side}_batch_effect",
            *map(tensor, (batch_sd, centre, np.sqrt(variance))),
            logp=lambda value, sd, *_: pm.logp(pm.Normal.dist(0.0, sd), value),
            random=lambda sd, *_, rng, size: rng.normal(0.0, sd, size),
            support_point=lambda rv, size, sd, centre, _: pt.full_like(rv, centre),
            default_transform=_Standardised(REAL),
            dims=f"{side}_batch",
            class_name="Normal",
        )

    def _within(self, side: str, free: Mapping[str, Any]) -> Any:
        return self.structure.law(side, free).width
