"""The posterior density of a batch of data sets, and its mode."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from bayes_ss.priors import proper
from bayes_ss.priors.base import NUMPY
from bayes_ss.priors.pass_fail import PassFailTerm
from bayes_ss.priors.term import Term
from bayes_ss.priors.terms import resolve
from frequentist.errors import NoPosteriorError
from frequentist.likelihood.batch import Batch
from frequentist.likelihood.newton import climb
from frequentist.model.arrays import Array
from frequentist.model.families.base import PROBABILITY, REAL, Edge
from frequentist.model.identification import Gap, gaps
from frequentist.model.problem import Model


@dataclass(frozen=True, eq=False)
class Target(Batch):
    """A batch whose `log_likelihood` includes the prior, so that the same search finds its mode."""

    terms: tuple[Term, ...] = ()

    @classmethod
    def under(cls, batch: Batch, prior: Any) -> Self:
        return cls(batch.structure, batch.summaries, batch.origin, resolve(batch, prior))

    @cached_property
    def edges(self) -> dict[str, tuple[str, Edge]]:
        return {}  # in free coordinates a proper posterior always falls away

    def take(self, rows: Array) -> Self:
        taken = super().take(rows)
        vars(taken)["terms"] = tuple(term.take(rows) for term in self.terms)
        return taken

    def term(self, name: str) -> Term:
        return next(term for term in self.terms if name in term.names)

    def unshifted(self, free: Mapping[str, Array]) -> dict[str, Array]:
        """Free coordinates measured from the data's own origin, as the priors are."""
        return {n: v + self.origin if n.endswith("_mu") else v for n, v in free.items()}

    def log_density(self, free: Mapping[str, Array], sides: list[str]) -> Array:
        """The part of the log posterior that concerns these sides."""
        unshifted, structure = self.unshifted(free), self.structure
        terms = [term for term in self.terms if term.names[0] in free]
        return sum(term.log_density(NUMPY, unshifted) for term in terms) + sum(
            self.summaries[side].log_likelihood(structure.law(side, free)) for side in sides
        )

    def log_likelihood(self, points: Array) -> Array:
        return self.log_density(self.free(points), list(self.summaries))

    @cached_property
    def mode(self) -> tuple[Array, Array]:
        """The mode in search coordinates, and a basis of about one posterior sd each way."""
        start = self.points(self._finite_start())
        peak = climb(self, start)
        lost = np.isnan(peak.point).any(axis=1)
        rough = self.units(start)[:, None, :] * np.eye(len(self.names))
        return np.where(lost[:, None], start, peak.point), np.where(
            lost[:, None, None], rough, peak.basis
        )

    def _finite_start(self) -> dict[str, Array]:
        """The data's own estimates; where they have none, the priors' medians."""
        start = self.start()
        for term in self.terms:
            drawn = term.chosen and term.draw(np.random.default_rng(0), 101)
            for name in term.names:
                shift = self.origin if name.endswith("_mu") else 0.0
                typical = np.median(drawn[name]) - shift if drawn else 0.0
                fallback = typical if abs(typical) < 200 or name.endswith("_mu") else 0.0
                start[name] = np.where(np.isfinite(start[name]), start[name], fallback)
        return start


def proper_target(model: Model, prior: Any) -> Target:
    """The model's own posterior, or an error that says which prior would make it proper."""
    with np.errstate(all="ignore"):
        target = Target.under(Batch.of(model), prior)
    for gap in gaps(model, for_posterior=True):
        if lacking := [name for name in gap.parameters if not _mends(target, gap, name)]:
            wanted = " and ".join(f"{name} (such as {_example(target, name)})" for name in lacking)
            raise NoPosteriorError(
                f"{gap.reason}, and so the posterior is improper. Add measurements, or give a "
                f"proper prior for {wanted}."
            )
    return target


def _mends(target: Target, gap: Gap, name: str) -> bool:
    term = target.term(name)
    if isinstance(term, PassFailTerm):
        return True
    if not (term.chosen and gap.collapses):
        return term.chosen
    # The likelihood grows like a power as the spread vanishes; the prior must fall faster.
    side = next(s for s in target.summaries if target.names.index(name) in target.columns(s))
    widening = target.structure.families[side].spread_power > 0
    light = (proper.InverseGamma,) if widening else (proper.Gamma, proper.HalfNormal)
    return isinstance(term.prior, (proper.LogNormal, proper.NormalInverseGamma, *light))


def _example(target: Target, name: str) -> str:
    domain = target.structure.domains[name]
    if domain is REAL or domain is PROBABILITY:
        return "priors.Normal" if domain is REAL else "priors.Beta"
    return "priors.Gamma" if name.endswith("_rate") else "priors.LogNormal"
