"""Systems of components. Every estimator takes one in place of a `Problem`."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.special import expit

from frequentist.arguments import whole_number
from frequentist.distributions.laws.base import Law
from frequentist.distributions.laws.ranked import Ranked, RankedCount
from frequentist.engine import Ties, check_ties, log_odds
from frequentist.errors import InputError, NotApplicableError
from frequentist.model.problem import Model, Problem, choices_of, named, shared_names
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import log1mexp, softplus

_SIGNS = {"fail": "<", "survive": "<=", "half": "< (ties split)"}


@dataclass(frozen=True)
class StandbyRule:
    """Each component is the names of its stress and its strength, and its ties rule."""

    components: tuple[tuple[str, str, str], ...]
    has_corners = True

    @property
    def event(self) -> str:
        signs = " or ".join(dict.fromkeys(_SIGNS[ties] for *_, ties in self.components))
        return f"P(stress {signs} strength for one of {len(self.components)} standby components)"

    @property
    def pairs(self) -> tuple[tuple[str, str], ...]:
        return tuple(component[:2] for component in self.components)

    def each(self, laws: Mapping[str, Law]) -> Array:
        """The components' own log-odds, on the last axis."""
        odds = {c: log_odds(laws[c[0]], laws[c[1]], c[2]) for c in set(self.components)}
        return np.stack(np.broadcast_arrays(*(odds[c] for c in self.components)), axis=-1)

    def log_odds(self, laws: Mapping[str, Law]) -> Array:
        log_failure = -softplus(self.each(laws)).sum(axis=-1)
        return log1mexp(log_failure) - log_failure


@dataclass(frozen=True)
class OutOfRule:
    s: int
    strengths: tuple[str, ...]
    ties: str
    has_corners = True

    @property
    def event(self) -> str:
        k = len(self.strengths)
        return f"P(stress {_SIGNS[self.ties]} strength for at least {self.s} of {k} components)"

    @property
    def pairs(self) -> tuple[tuple[str, str], ...]:
        return tuple(("stress", side) for side in dict.fromkeys(self.strengths))

    def log_odds(self, laws: Mapping[str, Law]) -> Array:
        copies = Counter(self.strengths)
        kinds = tuple(laws[side] for side in copies)
        ranked = RankedCount if kinds[0].discrete else Ranked
        return log_odds(laws["stress"], ranked(kinds, tuple(copies.values()), self.s), self.ties)


class System(Model):
    """`params` gives the unknowns' values: an `Estimate.params`, or a posterior's draws."""

    def reliability(self, params: Mapping[str, Any] | None = None) -> Array:
        """The system's R. With every parameter known, it needs no `params`."""
        with np.errstate(all="ignore"):
            return expit(self._structure.log_odds(self._free(params)))

    def failure_probability(self, params: Mapping[str, Any] | None = None) -> Array:
        """1 - R, with its own digits however small it is."""
        with np.errstate(all="ignore"):
            return expit(-self._structure.log_odds(self._free(params)))

    def _free(self, params: Mapping[str, Any] | None) -> dict[str, Array]:
        for side, choice in choices_of(self).items():
            raise choice.refusal(side)
        structure, free = self._structure, {}
        if missing := [name for name in structure.domains if params is None or name not in params]:
            raise InputError(f"Give params with {', '.join(missing)}, such as mle(system).params.")
        with np.errstate(all="ignore"):
            for side, family in structure.families.items():
                for name, domain in structure.unknown(side).items():
                    value = np.asarray(params[structure.name(side, name)])  # type: ignore[index]
                    value = family._checked(name, value) if name in family.domains else value
                    free[structure.name(side, name)] = domain.to_free(value)
        return free


@dataclass(frozen=True, eq=False)
class Standby(System):
    """Cold standby: each component takes over when the one before fails, under its own stress.

    Components are `Problem`s. Those that hold the same `Sample` object share its parameters, and
    so its uncertainty. Distinct sides are named `stress_1`, `stress_2` and so on, in order of
    appearance, or just `stress` if there is one.

    Args:
        components: One `Problem` for each.
        shared: Parameters with one value for all the samples, such as ("shape",).
        same_batch: Whether the components come from one batch, and so are weak together. Without
            it, each of a sample with batches comes from a batch of its own.

    >>> import frequentist as fq
    >>> part = fq.Problem(fq.Exponential(rate=9), fq.Exponential(rate=1))
    >>> print(round(fq.Standby([part, part]).reliability(), 6))
    0.99
    """

    components: Iterable[Problem]
    _: KW_ONLY
    shared: Iterable[str] = ()
    same_batch: bool = False

    def __post_init__(self) -> None:
        given = self.components
        parts = vars(self)["components"] = tuple(given) if isinstance(given, Iterable) else ()
        if not parts or not all(isinstance(part, Problem) for part in parts):
            raise InputError("A Standby takes a list of one or more Problems, one per component.")
        if any(part.paired or part.field for part in parts):
            raise InputError("A Standby cannot hold a paired Problem, or one with a field record.")
        sides: dict[str, Any] = {}
        stresses = named("stress", [part.stress for part in parts], sides)
        strengths = named("strength", [part.strength for part in parts], sides)
        shared = {tuple(part.shared) for part in parts}
        if any(shared) and (len(shared) > 1 or list(sides) != ["stress", "strength"]):
            raise InputError(
                "Components can have shared parameters only if they are all the same Problem. "
                "To share one among all the samples, give shared= to the Standby."
            )
        ties = [part.ties for part in parts]
        rule = StandbyRule(tuple(zip(stresses, strengths, ties, strict=True)))
        vars(self)["shared"] = shared_names(self.shared)
        names = shared_names([*shared.pop(), *self.shared])
        self._assemble(sides, rule, names, same_batch=bool(self.same_batch))

    def _with_sides(self, sides: dict[str, Any]) -> Self:
        def changed(part: Problem) -> Problem:
            stress, strength = (self._exchanged(s, sides) for s in (part.stress, part.strength))
            return replace(part, stress=stress, strength=strength)

        return replace(self, components=map(changed, self.components))

    def contributions(self, params: Mapping[str, Any] | None = None) -> Array:
        """The probability that each component is the one that holds. They add up to R."""
        if self.same_batch:
            raise NotApplicableError(
                "No contributions: components of one batch are not independent."
            )
        rule: Any = self._structure.rule
        with np.errstate(all="ignore"):
            laws = self._structure.service_laws(self._free(params))
            if self._structure.modes:
                rule, laws = rule.rule, rule.merged(laws)
            odds = rule.each(laws)
        all_failed = np.cumprod(expit(-odds), axis=-1)[..., :-1]
        return expit(odds) * np.concatenate([np.ones_like(odds[..., :1]), all_failed], axis=-1)


@dataclass(frozen=True, eq=False)
class SOutOfK(System):
    """At least `s` of k independent strengths exceed one common stress.

    s = k is a series system and s = 1 a parallel one. `strengths` lists one side per component;
    `[sample] * 4` is four components whose parameters all come from one sample.

    Args:
        ties: As in `Problem`.
        shared: Parameters with one value for all the samples, such as ("shape",).
        same_batch: Whether the components come from one batch, and so are weak together. Without
            it, each of a sample with batches comes from a batch of its own.

    >>> import frequentist as fq
    >>> series = fq.SOutOfK(3, fq.Normal(0, 1), [fq.Normal(0, 1)] * 3)
    >>> print(round(series.reliability(), 6))
    0.25
    """

    s: int
    stress: Any
    strengths: Iterable[Any]
    ties: Ties = "fail"
    _: KW_ONLY
    shared: Iterable[str] = ()
    same_batch: bool = False

    def __post_init__(self) -> None:
        check_ties(self.ties)
        given = self.strengths
        parts = vars(self)["strengths"] = tuple(given) if isinstance(given, Iterable) else ()
        if not parts:
            raise InputError("Give strengths as a list with one entry for each component.")
        if whole_number("s", self.s) > len(parts):
            raise InputError(f"s = {self.s} is more than the {len(parts)} strengths given.")
        sides = {"stress": self.stress}
        names = named("strength", parts, sides)
        shared = vars(self)["shared"] = shared_names(self.shared)
        rule = OutOfRule(int(self.s), tuple(names), self.ties)
        self._assemble(sides, rule, shared, same_batch=bool(self.same_batch))
        structure, first = self._structure, {s: c.families[0] for s, c in choices_of(self).items()}
        structure = replace(structure, families=structure.families | first)
        laws = structure.service_laws(dict.fromkeys(structure.domains, 0.0))
        names = [strength for _, strength in structure.rule.pairs]
        if len({laws[name].discrete for name in names}) > 1 or any(laws[n].atoms for n in names):
            raise InputError("The strengths must be all continuous, or all counts.")

    def _with_sides(self, sides: dict[str, Any]) -> Self:
        stress, *strengths = (self._exchanged(s, sides) for s in (self.stress, *self.strengths))
        return replace(self, stress=stress, strengths=strengths)
