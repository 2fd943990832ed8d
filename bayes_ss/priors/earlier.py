"""Earlier tests as a prior: Ibrahim and Chen's power prior, L(θ | earlier) ^ weight."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any, Self

import numpy as np

from bayes_ss.priors.base import Prior
from bayes_ss.priors.term import Free, Term
from frequentist import Sample
from frequentist.data import TERMS, Raw, design_of, observations_of, reduced
from frequentist.distributions import Summary
from frequentist.errors import InputError, unknown_name
from frequentist.likelihood import DataSets, shifted
from frequentist.model import Model, Structure, evidence, samples_of
from frequentist.numerics import Array

SUFFIX = "_earlier"
_MANY = 200  # rows, beyond which the likelihood is summed in parts to save memory


@dataclass(frozen=True, repr=False, eq=False)
class EarlierTests(Prior):
    """`older` holds the tests that these had as their own prior. Its weight is within this one."""

    sample: Sample
    weight: float
    older: "EarlierTests | None" = None

    def __post_init__(self) -> None:
        if isinstance(self.weight, bool) or not (
            isinstance(self.weight, Real) and 0 <= float(self.weight) <= 1
        ):
            raise InputError(f"The earlier tests' weight is from 0 to 1, not {self.weight!r}.")
        vars(self)["weight"] = float(self.weight)

    def campaigns(self) -> Iterator[tuple[Sample, float]]:
        """Each sample that counts, with the power of its likelihood."""
        older = self.older.campaigns() if self.older else ()
        for sample, weight in ((self.sample, 1.0), *older):
            if self.weight:
                yield sample, self.weight * weight

    def __repr__(self) -> str:
        older = f" after {self.older!r}" if self.older else ""
        return f"from_data({self.sample!r}{older}, weight={self.weight:.10g})"


@dataclass(frozen=True, eq=False)
class EarlierFit:
    """A posterior given to `from_data`. Which side is wanted shows only once it has a key."""

    problem: Model
    prior: Mapping[Any, Any]
    weight: float

    def pieces(self, key: Any) -> dict[Any, Any]:
        """That side's sample as earlier tests, and the priors that the side had."""
        side, samples = str(key).removesuffix(SUFFIX), samples_of(self.problem)
        structure = self.problem._structure
        if modes := [name for name, (whole, _) in structure.modes.items() if whole == side]:
            return {name: one for mode in modes for name, one in self.pieces(mode).items()}
        if side not in samples:
            raise unknown_name("side that the earlier posterior has a sample for", side, samples)
        if structure.field or structure.shared or structure.paired:
            raise InputError(
                f"The earlier posterior of the {side} also rests on other data. Give "
                "from_data its Sample, which leaves that out."
            )
        longer = tuple(f"{other}_" for other in samples if other.startswith(f"{side}_"))
        own = {
            f"{side}_mu_sigma" if name == side else name: one
            for name, one in self.prior.items()
            if f"{name}_".startswith(f"{side}_") and not f"{name}_".startswith(longer)
        }
        older = own.pop(side + SUFFIX, None)
        return own | {side + SUFFIX: EarlierTests(samples[side], self.weight, older)}


def from_data(earlier: Any, weight: float = 1.0) -> EarlierTests | EarlierFit:
    """Earlier tests of one side as its prior. Key it by the side, such as "strength".

    This is the power prior: the earlier likelihood, raised to `weight`, multiplies the side's
    other priors. A weight of 1 pools the earlier tests with the new ones, and 0 ignores them.

    Args:
        earlier: A `Sample`, which is taken to follow the new sample's family. Or a `Posterior`,
            whose sample for that side is used, together with the priors that it had.
        weight: From 0 to 1. At 0.5, thirty earlier values count as fifteen new ones.

    Returns:
        A prior for `fit`, `compare`, `bayes_estimate` or `prior_sensitivity`.

    >>> import bayes_ss as ss
    >>> problem = ss.Problem(1, ss.Sample([9, 27], "exponential"))
    >>> earlier = ss.Sample([14, 31, 8, 22, 19, 40], "exponential")
    >>> prior = {"strength": ss.priors.from_data(earlier, weight=0.5)}
    >>> round(ss.bayes_estimate(problem, prior).value, 3)
    0.953
    """
    if isinstance(earlier, Sample):
        return EarlierTests(earlier, weight)
    if not isinstance(getattr(earlier, "problem", None), Model) or not hasattr(earlier, "idata"):
        raise InputError(
            f"from_data takes a Sample or a Posterior, not a {type(earlier).__name__}. Put values "
            "in a Sample, and open a saved file with load."
        )
    if earlier.sampler == "external":
        raise InputError(
            "That posterior came from your own model, which cannot be rebuilt. Give its Sample."
        )
    first = next(iter(samples_of(earlier.problem).values()))
    return EarlierFit(earlier.problem, earlier.prior, EarlierTests(first, weight).weight)


@dataclass(frozen=True)
class Earlier(Term):
    """The earlier tests' likelihood, to its power.

    Attributes:
        campaigns: Each earlier sample's data, measured from the origin of `data_sets`, and its
            power.
        joined: The new and the earlier rows as one sample.
        pooled: The same rows with their powers as repeat counts. Without batches its likelihood
            is that of the new data times this term. It is None where the new values are not known.
    """

    prior: EarlierTests
    side: str = field(kw_only=True)
    data_sets: DataSets = field(kw_only=True)
    campaigns: tuple[tuple[Summary, float], ...] = field(kw_only=True)
    joined: Sample = field(kw_only=True)
    pooled: Summary | None = field(kw_only=True)

    @property
    def reads(self) -> tuple[str, ...]:
        structure = self.data_sets.structure
        return tuple(structure.name(self.side, name) for name in structure.unknown(self.side))

    @cached_property
    def tests(self) -> list[tuple[Sample, float]]:
        """Each earlier sample under the new family and without its design, and its power."""
        return [(_plain(x, self.joined.family), weight) for x, weight in self.prior.campaigns()]

    @property
    def measured(self) -> float:
        """How many measured new values the earlier ones are worth."""
        return sum(weight * evidence(sample).measured for sample, weight in self.tests)

    def logp(self, free: Free) -> Array:
        free = self.data_sets.unshifted(free, -1)
        return sum(weight * self._log_likelihood(data, free) for data, weight in self.campaigns)

    def _log_likelihood(self, data: Summary, free: Free) -> Array:
        structure = self.data_sets.structure
        if not isinstance(data, Raw) or data.observations.batch is not None or data.cost > _MANY:
            return data.log_likelihood(structure.law(self.side, free))
        # The same sum, written so that PyMC can trace it and need not call Python back.
        law = structure.law(self.side, {n: np.positive(free[n])[..., None] for n in self.reads})
        total: Array = 0.0
        for kind, log_term in TERMS.items():
            if (rows := np.flatnonzero(getattr(data.observations, kind))).size:
                own = data.observations.select(rows)
                terms = log_term(own.seen(law), data.values[0, rows], own.upper)
                total = total + (terms * own.weights).sum(axis=-1)
        return total

    def draw(self, rng: np.random.Generator, size: int) -> dict[str, Array]:
        return {}

    def take(self, rows: Array) -> Self:
        return self


def by_side(structure: Structure, key: Any, tests: EarlierTests) -> dict[str, EarlierTests]:
    """The side that the key names; or each of its failure modes, censored by the others."""
    side, sample = str(key).removesuffix(SUFFIX), tests.sample
    modes = {name: label for name, (whole, label) in structure.modes.items() if whole == side}
    if not modes and side not in structure.sampled:
        raise unknown_name("side for earlier tests", key, structure.sampled)
    if not sample._fault and set(sample._modes) - set(modes.values()):
        raise InputError(f"The earlier {side} tests have a failure mode that the new ones lack.")
    if not modes:
        return {side: tests}
    if sample.mode is None:
        raise InputError(f"The {side} has failure modes, so its earlier tests need mode= too.")
    older = by_side(structure, key, tests.older) if tests.older else {}
    return {
        name: EarlierTests(
            replace(sample, mode=None, right_censored=sample.mode != label),
            tests.weight,
            older.get(name),
        )
        for name, label in modes.items()
    }


def earlier_term(
    data_sets: DataSets, side: str, tests: EarlierTests, model: Model | None
) -> Earlier:
    """With the model, the earlier rows take the new sample's trend and condition in service."""
    structure, origin = data_sets.structure, data_sets.origin
    family = structure.families[side]
    parts = [(samples_of(model)[side], 1.0)] if model else []
    parts += tests.campaigns()
    joined = _joined(side, [sample for sample, _ in parts], shifted(family, -origin))
    if design_of(joined, side).domains != structure.design(side).domains:
        raise InputError(
            f"The earlier {side} tests must have the batches and conditions of the new ones, and "
            "no category that those lack. Leave out the rows of any other category."
        )
    values, observations = joined.values - origin, observations_of(joined).shifted(origin)
    counts = [observations_of(_plain(sample, joined.family)).weights for sample, _ in parts]
    observations = observations.changed(weights=np.concatenate(counts))
    owner = np.repeat(np.arange(len(parts)), list(map(len, counts)))
    campaigns = []
    for place in range(bool(model), len(parts)):
        rows = np.flatnonzero(owner == place)
        own = observations.of_units(rows).changed(weights=counts[place])
        campaigns.append((reduced(values[rows], own, family), parts[place][1]))
    powers = np.array([weight for _, weight in parts])[owner]
    weighted = observations.changed(weights=observations.weights * powers)
    if structure.paired:  # the earlier units have no partner
        weighted = weighted.changed(partner=np.full(len(values), -1))
    return Earlier(
        side + SUFFIX,
        (),
        tests,
        side=side,
        data_sets=data_sets,
        campaigns=tuple(campaigns),
        joined=joined,
        pooled=reduced(values, weighted, family) if model else None,
    )


def _plain(sample: Sample, family: Any) -> Sample:
    """Without its design, which need make sense only together with the new sample's."""
    bare: dict[str, Any] = dict.fromkeys(("batch", "covariates", "trend", "spread_by"))
    return replace(sample, family=family, _at={}, **bare)


def _joined(side: str, samples: list[Sample], family: Any) -> Sample:
    """All the rows under the first sample's design. Each sample's batches are its own."""
    first, sizes = samples[0], []
    for sample in samples:
        _plain(sample, family)._check(f"earlier {side}", paired=True)
        if sample._fault and not isinstance(sample.values, np.ndarray):
            sample._check(f"earlier {side}")
        if sample is not first and sample._rows and sample._rows.missing:
            raise InputError(f"The earlier {side} sample {sample._rows.missing}")
        if (sample.batch is None) != (first.batch is None):
            raise InputError(
                f"Only one of the new and the earlier {side} samples has batches. Give batch= for "
                "both, or for neither."
            )
        if set(sample.covariates or ()) != set(first.covariates or ()):
            raise InputError(
                f"The earlier {side} tests need the same covariates as the new ones: "
                f"{', '.join(first.covariates or ['none'])}."
            )
        sizes.append(len(sample.values))

    def rows(columns: Any) -> Array:
        return np.concatenate([np.broadcast_to(x, n) for x, n in zip(columns, sizes, strict=True)])

    def limit(end: int, default: float) -> Array:
        ends = [(sample.truncated or (None, None))[end] for sample in samples]
        column = rows(default if x is None else x for x in ends)
        return column if np.any(column != column[0]) else column[0]

    seen, batch = [observations_of(_plain(sample, family)) for sample in samples], None
    if first.batch is not None:
        batch = rows(np.char.add(f"{place} ", one.batch) for place, one in enumerate(samples))
    joined = replace(
        first,
        values=rows(sample.values for sample in samples),
        family=family,
        right_censored=rows(one.right for one in seen),
        left_censored=rows(one.left for one in seen),
        interval_upper=rows(one.upper for one in seen),
        counts=rows(1 if one.counts is None else one.counts for one in samples),
        truncated=(limit(0, -np.inf), limit(1, np.inf)),
        batch=batch,
        covariates={n: rows(one.covariates[n] for one in samples) for n in first.covariates or ()},
        _summary=None,
        _series=None,
        _rows=None,
        _index=None,
    )
    joined._check(f"new and earlier {side}")
    return joined
