"""The posterior density of one or many data sets, its mode, and whether it is proper."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from bayes_ss.priors import proper
from bayes_ss.priors.earlier import Earlier
from bayes_ss.priors.invariant import Volume
from bayes_ss.priors.pass_fail import PassFailTerm
from bayes_ss.priors.quantities import Stated
from bayes_ss.priors.term import Term
from bayes_ss.priors.terms import resolve, with_earlier
from frequentist.distributions import PROBABILITY, REAL
from frequentist.errors import NoPosteriorError, NotApplicableError
from frequentist.likelihood import DataSets, Density, effective_size, importance_sample
from frequentist.model import Gap, Model, evidence, gaps, samples_of
from frequentist.numerics import Array

_LEAST_EFFICIENCY = 0.02  # of the weighted points from which a prior is drawn


@dataclass(frozen=True, eq=False)
class LogPosterior(Density):
    """The likelihood of `summaries` times the product of `terms`."""

    terms: tuple[Term, ...] = ()

    @classmethod
    def under(
        cls, data_sets: DataSets, prior: Any, model: Model | None = None, simulated: bool = False
    ) -> Self:
        terms = resolve(data_sets, prior, model, simulated)
        return cls(data_sets.structure, data_sets.summaries, data_sets.origin, terms)

    def take(self, rows: Array) -> Self:
        taken = super().take(rows)
        vars(taken)["terms"] = tuple(term.take(rows) for term in self.terms)
        return taken

    def part(self, sides: list[str]) -> Self:
        part = super().part(sides)
        return replace(part, terms=tuple(t for t in self.terms if _first(t) in part.names))

    def term(self, name: str) -> Term:
        return next(term for term in self.terms if name in term.names)

    def earlier(self, side: str) -> Earlier | None:
        return next((t for t in self.terms if isinstance(t, Earlier) and t.side == side), None)

    @cached_property
    def pooled(self) -> DataSets:
        """The data together with any earlier tests."""
        return with_earlier(self, self.terms)

    @cached_property
    def ceilings(self) -> dict[str, Array]:
        return self.pooled.ceilings

    def log_posterior_at(self, free: Mapping[str, Array], sides: list[str]) -> Array:
        """The part of the log posterior that concerns these sides, in free coordinates."""
        unshifted = self.unshifted(free)
        log_prior = sum(term.logp(unshifted) for term in self.terms if _first(term) in free)
        return log_prior + self.log_likelihood_at(free, sides)

    def log_density(self, points: Array) -> Array:
        stretch = sum(points[..., self.names.index(name)] for name in self.ceilings)
        return self.log_posterior_at(self.free(points), list(self.summaries)) + stretch

    @cached_property
    def mode(self) -> tuple[Array, Array]:
        """Where a prior ends abruptly, the mode is moved inside by about one sd."""
        walled = [t for t in self.terms if isinstance(t, Stated) and np.isfinite(t.support).any()]
        if not walled or any(isinstance(term, _Barrier) for term in walled):
            return super().mode
        barriers = tuple(_Barrier(t.key, (), t.prior, quantity=t.quantity) for t in walled)
        return replace(self, terms=self.terms + barriers).mode

    def finite_start(self) -> dict[str, Array]:
        """The data's own estimates; where they have none or a prior forbids them, its median."""
        start = self.pooled.start()
        for term in self.terms:
            if not term.names or all(np.isfinite(start[name]).all() for name in term.names):
                continue
            drawn = term.chosen and self.unshifted(term.draw(np.random.default_rng(0), 101), -1)
            for name in term.names:
                typical = np.median(drawn[name]) if drawn else 0.0
                usable = abs(typical) < 200 or self.structure.domains[name] is REAL
                start[name] = np.where(
                    np.isfinite(start[name]), start[name], typical if usable else 0.0
                )
        stated = [term for term in self.terms if isinstance(term, Stated) and term.names]
        if not stated:
            return start
        start = self.unshifted(start)
        for term in stated * 4:  # a CV and a quantile may each move the other
            if not (allowed := np.isfinite(term.logp(start) + term.barrier(start))).all():
                name = term.names[0]
                start[name] = np.where(allowed, start[name], term.solved(start, term.median))
        return self.unshifted(start, -1)

    @np.errstate(all="ignore")
    def prior_draws(self, rng: np.random.Generator, size: int) -> dict[str, Array]:
        """Free coordinates drawn from the prior, measured from the data's own origin.

        A prior on a derived quantity, or with earlier tests, is drawn by importance resampling.
        """
        earlier = [term for term in self.terms if isinstance(term, Earlier)]
        known = {
            name for term in earlier if term.measured > len(term.reads) - 1 for name in term.reads
        }
        improper = [name for term in self.terms if not term.prior.proper for name in term.names]
        if lacking := [name for name in improper if name not in known]:
            raise NotApplicableError(
                f"The prior cannot be drawn from: give a proper prior for {', '.join(lacking)}."
            )
        if not earlier:
            drawn = {name: x for term in self.terms for name, x in term.draw(rng, size).items()}
            if len(drawn) == len(self.names):
                return drawn
        prior = _PriorAlone(self.structure, self.summaries, self.origin, self.terms)
        free, log_weights = importance_sample(prior, 2 ** (2 * max(size, 2000)).bit_length())
        if not effective_size(log_weights)[0] > _LEAST_EFFICIENCY * len(log_weights):
            raise NotApplicableError("The prior cannot be drawn from: it is too wide or irregular.")
        passed = np.cumsum(np.exp(log_weights[:, 0]))
        rows = np.searchsorted(passed, (rng.permutation(size) + rng.random()) / size * passed[-1])
        return self.unshifted({name: values[rows, 0] for name, values in free.items()})


class _Barrier(Stated):
    def logp(self, free: Mapping[str, Array]) -> Array:
        return self.barrier(free)


class _PriorAlone(LogPosterior):
    def log_likelihood_at(self, free: Mapping[str, Array], sides: list[str] | None = None) -> Array:
        return 0.0


def _first(term: Term) -> str:
    return (term.names or term.reads)[0]


def proper_log_posterior(model: Model, prior: Any) -> LogPosterior:
    """The model's own posterior, or an error that says which prior would make it proper."""
    with np.errstate(all="ignore"):
        log_posterior = LogPosterior.under(DataSets.of(model), prior, model)
    for gap in _gaps(model, log_posterior):
        if lacking := [name for name in gap.parameters if not _mends(log_posterior, gap, name)]:
            wanted = " and ".join(f"{n} (such as {_example(log_posterior, n)})" for n in lacking)
            raise NoPosteriorError(
                f"{gap.reason}, and so the posterior is improper. Add measurements, or give a "
                f"proper prior for {wanted}."
            )
    return log_posterior


def _gaps(model: Model, log_posterior: LogPosterior) -> list[Gap]:
    """What neither the new tests nor the earlier ones, at their weight, determine."""
    own = _gaps_of(model, log_posterior)
    joined = {
        term.side: term.joined
        for term in log_posterior.terms
        if isinstance(term, Earlier)
        and term.measured + evidence(samples_of(model)[term.side]).measured > len(term.reads) - 1
    }
    if not (own and joined):
        return own
    pooled = copy(model)
    vars(pooled)["_samples"] = samples_of(model) | joined
    return _gaps_of(pooled, log_posterior)


def _gaps_of(model: Model, log_posterior: LogPosterior) -> list[Gap]:
    """A user's family needs a measured value for each unknown under its improper default."""
    found = gaps(model, for_posterior=True)
    for side in log_posterior.summaries:
        family, measured = (
            samples_of(model)[side].family,
            evidence(samples_of(model)[side]).measured,
        )
        names = [log_posterior.structure.name(side, name) for name in family.unknown]
        loose = [name for name in names if isinstance(log_posterior.term(name), Volume)]
        if len(loose) > max(measured, 1):
            reason = f"has too few values: {measured:.0f} measured, for {len(loose)} unknowns"
            found.append(Gap(tuple(loose), f"The {side} sample {reason}"))
    return found


def _mends(log_posterior: LogPosterior, gap: Gap, name: str) -> bool:
    term = log_posterior.term(name)
    if isinstance(term, PassFailTerm):
        return True
    side = next(
        side
        for side in log_posterior.summaries
        if log_posterior.names.index(name) in log_posterior.columns(side)
    )
    family, cv = log_posterior.structure.families[side], term.key.endswith("_cv")
    if cv and not gap.collapses:  # the spread can still grow with a mean that has no limit
        return all(log_posterior.term(other).chosen for other in term.reads)
    if not (term.chosen and gap.collapses):
        return term.chosen
    # The likelihood grows like a power as the spread vanishes; the prior must fall faster.
    widening = cv or family.spread_power > 0
    if isinstance(term, Stated) and np.isfinite(term.support[not widening]):
        return True
    light = (proper.InverseGamma,) if widening else (proper.Gamma, proper.HalfNormal)
    return isinstance(term.prior, (proper.LogNormal, proper.NormalInverseGamma, *light))


def _example(log_posterior: LogPosterior, name: str) -> str:
    domain = log_posterior.structure.domains[name]
    if domain is REAL or domain is PROBABILITY:
        return "priors.Normal" if domain is REAL else "priors.Beta"
    return "priors.Gamma" if name.endswith("_rate") else "priors.LogNormal"
