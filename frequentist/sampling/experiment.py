"""True models of one structure and sample sizes, with the law of each side's estimate."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Self

import numpy as np

from frequentist.distributions.laws.standard import Gaussian
from frequentist.distributions.summaries.continuous import template
from frequentist.errors import NotApplicableError
from frequentist.likelihood.fit import Fit
from frequentist.model.structure import OneComponent, Structure
from frequentist.numerics.arrays import Array
from frequentist.sampling.estimators import Counted, Estimator, Smooth, estimator


@dataclass(frozen=True, eq=False)
class Experiment:
    """`truth` holds, for each sampled side, its unknown's free coordinate in every row."""

    structure: Structure
    estimators: dict[str, Estimator]
    truth: dict[str, Array]

    @classmethod
    def of(
        cls, structure: Structure, sizes: Mapping[str, float], free: Mapping[str, Array]
    ) -> Self:
        if not isinstance(structure.rule, OneComponent):
            raise NotApplicableError("it is offered for one component only")
        if structure.shared:
            raise NotApplicableError("it needs sides that share no parameter")
        estimators = {s: estimator(s, structure.families[s], sizes[s]) for s in structure.sampled}
        truth = {
            s: np.atleast_1d(free[n]) for s, n in zip(estimators, structure.domains, strict=True)
        }
        experiment = cls(structure, estimators, truth)
        if not (experiment.discrete or experiment.invertible):
            raise NotApplicableError("R is not monotone in the unknown sigma in this model")
        return experiment

    @classmethod
    def at_fit(cls, fit: Fit) -> Self:
        """The experiments that would repeat each data set, were its fitted model true."""
        summaries = fit.data_sets.summaries
        fit.data_sets.require_plain()
        if any(data.censoring for data in summaries.values()):
            raise NotApplicableError("it needs complete samples")
        sizes = {side: data.size for side, data in summaries.items()}
        # The model is judged first, so that a refusal does not wait for a fit by search.
        cls.of(fit.structure, sizes, dict.fromkeys(fit.data_sets.names, 0.0))
        return cls.of(fit.structure, sizes, fit.free)

    @property
    def size(self) -> int:
        return len(next(iter(self.truth.values())))

    def take(self, rows: Array) -> Self:
        return replace(self, truth={side: free[rows] for side, free in self.truth.items()})

    def odds(self, estimates: Mapping[str, Array]) -> Array:
        """The log-odds of R with each sampled side's unknown at these free coordinates."""
        names = zip(self.estimators, self.structure.domains, strict=True)
        return np.array(self.structure.log_odds({name: estimates[side] for side, name in names}))

    @property
    def discrete(self) -> bool:
        return all(isinstance(one, Counted) for one in self.estimators.values())

    @property
    def invertible(self) -> dict[str, Smooth]:
        """The continuous estimates in which R is monotone, whatever the other side's is."""
        stress, strength = map(template, self.structure.families.values())
        normal = all(isinstance(getattr(x, "standard", None), Gaussian) for x in (stress, strength))
        any_unknown = normal and stress.same_warp(strength)
        return {
            side: one
            for side, one in self.estimators.items()
            if isinstance(one, Smooth)
            and (any_unknown or one.family.location in one.family.unknown)
        }

    @cached_property
    def atoms(self) -> Array:
        """The probabilities that the MLE is exactly 0 and exactly 1. Each needs a total of 0."""
        cases: list[list[tuple[Array, Array]]] = []
        for side, one in self.estimators.items():
            truth = self.truth[side]
            if isinstance(one, Counted):
                none = np.zeros(self.size)
                log_mass = one.log_mass(truth, none)
                cases.append([(truth, -np.expm1(log_mass)), (one.estimate(none), np.exp(log_mass))])
            else:
                cases.append([(truth, 1.0)])
        atoms = np.zeros((2, self.size))
        for case in list(product(*cases))[1:]:
            free, masses = zip(*case, strict=True)
            odds = self.odds(dict(zip(self.estimators, free, strict=True)))
            atoms += np.prod(np.broadcast_arrays(*masses), axis=0) * (odds == [[-np.inf], [np.inf]])
        return atoms
