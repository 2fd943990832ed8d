"""A side as a list of weighted parts, each of them a variate under monotone maps."""

from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import pytensor.tensor as pt

from bayes_ss.pymc_model.node import maps
from bayes_ss.pymc_model.node.maps import Affine, Map
from bayes_ss.pymc_model.node.variates import NOTHING, Atom, Truncated, Variate, limits, tighter
from bayes_ss.pymc_model.special import floats


@dataclass(frozen=True, eq=False)
class Part:
    variate: Variate
    maps: tuple[Map, ...] = ()
    log_weight: Any = 0.0

    def then(self, step: Map) -> "Part":
        if isinstance(self.variate, Atom):
            return replace(self, variate=Atom(step.forward(self.variate.centre)))
        last = self.maps[-1] if self.maps else None
        if isinstance(last, Affine) and isinstance(step, Affine):
            both = Affine(
                step.forward(last.shift), step.scale * last.scale, step.rising == last.rising
            )
            return replace(self, maps=(*self.maps[:-1], both))
        return replace(self, maps=(*self.maps, step))

    def weighted(self, log_weight: Any) -> "Part":
        return replace(self, log_weight=self.log_weight + log_weight)

    def within(self, low: Any, high: Any, closed: bool = True) -> "Part":
        """What lies between the limits, with only the weight that it has there."""
        variate = self.variate
        if isinstance(variate, Atom):
            x, (low, high) = variate.centre, limits(low, high)
            inside = (low <= x) & (x <= high) if closed else (low < x) & (x < high)
            return self.weighted(pt.where(inside, 0.0, NOTHING))
        low, high = maps.preimage(self.maps, low, high)
        if variate.discrete and low is not None:
            low = variate.before(low) if closed else -variate.before(-low) - 1
        if variate.discrete and high is not None:
            high = -variate.before(-high) - 1 if closed else variate.before(high)
        cut = Truncated(
            variate, tighter(low, variate.low, False), tighter(high, variate.high, True)
        )
        return replace(self, variate=cut).weighted(cut.log_mass)


def fixed(value: Any) -> Part:
    return Part(Atom(floats(value)[0]))


def log_sum(terms: list[Any]) -> Any:
    def add(first: Any, second: Any) -> Any:
        larger = first >= second
        top = pt.where(larger, first, second)
        return top + pt.log1p(pt.exp(pt.where(larger, second - first, first - second)))

    return reduce(add, floats(*terms))


def truncated(parts: list[Part], low: Any, high: Any) -> list[Part]:
    parts = [part.within(low, high) for part in parts]
    total = log_sum([part.log_weight for part in parts])
    # With nothing left there is no distribution.
    total = pt.where(total > NOTHING / 1e20, total, float("nan"))
    return [part.weighted(-total) for part in parts]


def censored(parts: list[Part], low: Any, high: Any) -> list[Part]:
    result = [part.within(low, high, closed=False) for part in parts]
    for limit, beyond in ((low, (None, low)), (high, (high, None))):
        if limit is not None:
            mass = log_sum([part.within(*beyond).log_weight for part in parts])
            result.append(fixed(limit).weighted(mass))
    return result
