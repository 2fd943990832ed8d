"""The posterior density of a batch of data sets, and its mode."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bayes_ss.priors import proper
from bayes_ss.priors.pass_fail import PassFailTerm
from bayes_ss.priors.term import Term
from bayes_ss.priors.terms import resolve
from frequentist.distributions.families import FAMILIES
from frequentist.distributions.families.base import PROBABILITY, REAL
from frequentist.errors import NoPosteriorError, NotApplicableError
from frequentist.likelihood.data_sets import DataSets
from frequentist.likelihood.density import Density
from frequentist.model.identification import Gap, gaps
from frequentist.model.problem import Model
from frequentist.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class LogPosterior(Density):
    terms: tuple[Term, ...] = ()

    @classmethod
    def under(cls, data_sets: DataSets, prior: Any) -> Self:
        return cls(
            data_sets.structure, data_sets.summaries, data_sets.origin, resolve(data_sets, prior)
        )

    def take(self, rows: Array) -> Self:
        taken = super().take(rows)
        vars(taken)["terms"] = tuple(term.take(rows) for term in self.terms)
        return taken

    def part(self, sides: list[str]) -> Self:
        part = super().part(sides)
        return replace(part, terms=tuple(t for t in self.terms if t.names[0] in part.names))

    @property
    def simple(self) -> bool:
        """Whether it has only plain samples, of built-in families with two parameters at most."""
        families = [self.structure.families[side] for side in self.summaries]
        built_in = all(type(one) in FAMILIES.values() and len(one.domains) < 3 for one in families)
        return built_in and all(data.plain for data in self.summaries.values())

    def term(self, name: str) -> Term:
        return next(term for term in self.terms if name in term.names)

    def log_posterior_at(self, free: Mapping[str, Array], sides: list[str]) -> Array:
        """The part of the log posterior that concerns these sides, in free coordinates."""
        unshifted = self.unshifted(free)
        terms = [term for term in self.terms if term.names[0] in free]
        log_prior = sum(term.logp(unshifted) for term in terms)
        return log_prior + self.log_likelihood_at(free, sides)

    def log_density(self, points: Array) -> Array:
        stretch = sum(points[..., self.names.index(name)] for name in self.ceilings)
        return self.log_posterior_at(self.free(points), list(self.summaries)) + stretch

    def prior_draws(self, rng: np.random.Generator, size: int) -> dict[str, Array]:
        """Free coordinates drawn from the prior, measured from the data's own origin."""
        if improper := [n for term in self.terms if not term.prior.proper for n in term.names]:
            raise NotApplicableError(
                f"The prior cannot be drawn from: give a proper prior for {', '.join(improper)}."
            )
        return {name: x for term in self.terms for name, x in term.draw(rng, size).items()}

    def finite_start(self) -> dict[str, Array]:
        """The data's own estimates; where they have none, the priors' medians."""
        start = self.start()
        for term in self.terms:
            drawn = term.chosen and self.unshifted(term.draw(np.random.default_rng(0), 101), -1)
            for name in term.names:
                typical = np.median(drawn[name]) if drawn else 0.0
                usable = abs(typical) < 200 or self.structure.domains[name] is REAL
                start[name] = np.where(
                    np.isfinite(start[name]), start[name], typical if usable else 0.0
                )
        return start


def proper_log_posterior(model: Model, prior: Any) -> LogPosterior:
    """The model's own posterior, or an error that says which prior would make it proper."""
    with np.errstate(all="ignore"):
        target = LogPosterior.under(DataSets.of(model), prior)
    for gap in gaps(model, for_posterior=True):
        if lacking := [name for name in gap.parameters if not _mends(target, gap, name)]:
            wanted = " and ".join(f"{name} (such as {_example(target, name)})" for name in lacking)
            raise NoPosteriorError(
                f"{gap.reason}, and so the posterior is improper. Add measurements, or give a "
                f"proper prior for {wanted}."
            )
    return target


def _mends(target: LogPosterior, gap: Gap, name: str) -> bool:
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


def _example(target: LogPosterior, name: str) -> str:
    domain = target.structure.domains[name]
    if domain is REAL or domain is PROBABILITY:
        return "priors.Normal" if domain is REAL else "priors.Beta"
    return "priors.Gamma" if name.endswith("_rate") else "priors.LogNormal"
