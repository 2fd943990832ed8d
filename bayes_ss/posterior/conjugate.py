"""One side's posterior, where the prior is conjugate. Parameters are in free coordinates."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_ss.priors import proper
from bayes_ss.priors.log_posterior import LogPosterior
from bayes_ss.priors.quantities import Stated
from bayes_ss.priors.term import Term
from frequentist import Family
from frequentist.distributions import (
    Continuous,
    Gaussian,
    Law,
    LogGamma,
    LogitBeta,
    NegativeBinomialLaw,
    NegativeBinomialTotal,
    NormalMoments,
    PoissonTotal,
    RateTotal,
    StudentT,
    Summary,
    signed_scale,
    template,
)
from frequentist.likelihood import LeastSquares, normal_regression
from frequentist.numerics import Array, log_gamma_density


@dataclass(frozen=True)
class Conjugate:
    family: Family

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> dict[str, Array]:
        raise NotImplementedError

    def predictive(self) -> Law | None:
        """The law of a new observation, if it is one that the engine knows."""
        return None

    def peak(self) -> tuple[Array, Array]:
        """For a location: its mode, and its log density there."""
        raise NotImplementedError


@dataclass(frozen=True)
class GammaRate(Conjugate):
    """theta times the total, which is held as in `RateTotal`, is Gamma(shape, 1)."""

    shape: Array
    level: Array

    def _location(self, log_gamma: Array) -> Array:
        law = template(self.family)
        return self.family.location_sign * (self.level - signed_scale(law) * log_gamma - law.loc)

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> dict[str, Array]:
        return {self.family.location: self._location(LogGamma(self.shape).sample(rng, size))}

    def predictive(self) -> Law:
        law = template(self.family)
        shapes = (law.standard.shape, self.shape)
        ratio = LogitBeta(*(shapes if np.all(signed_scale(law) > 0) else shapes[::-1]))
        return Continuous(ratio, self.level, law.scale, law.warp)

    def peak(self) -> tuple[Array, Array]:
        mode = np.log(self.shape)
        log_density = log_gamma_density(self.shape, mode) - np.log(template(self.family).scale)
        return self._location(mode), log_density


@dataclass(frozen=True)
class PoissonRate(Conjugate):
    shape: Array
    rate: float

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> dict[str, Array]:
        return {"rate": LogGamma(self.shape).sample(rng, size) - np.log(self.rate)}

    def predictive(self) -> Law:
        return NegativeBinomialLaw(self.shape, np.log(self.rate))


@dataclass(frozen=True)
class BetaChance(Conjugate):
    a: Array
    b: Array

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> dict[str, Array]:
        return {"p": LogitBeta(self.a, self.b).sample(rng, size)}


@dataclass(frozen=True)
class NormalMean(Conjugate):
    mean: Array
    sd: Array

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> dict[str, Array]:
        return {"mu": self.mean + self.sd * rng.standard_normal(size)}

    def predictive(self) -> Law:
        law = template(self.family)
        return Continuous(Gaussian(), self.mean, np.hypot(law.scale, self.sd), law.warp)

    def peak(self) -> tuple[Array, Array]:
        return self.mean, proper.Normal._unchecked(mu=0.0, sigma=self.sd)._logp(0.0)


@dataclass(frozen=True)
class NormalBoth(Conjugate):
    """Normal-inverse-gamma. A known mu has an infinite n."""

    mean: Array
    n: float
    shape: float
    scale: Array

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> dict[str, Array]:
        log_sigma = (np.log(self.scale) - LogGamma(self.shape).sample(rng, size)) / 2
        mu = self.mean + np.exp(log_sigma) * rng.standard_normal(size) / np.sqrt(self.n)
        return {name: {"mu": mu, "sigma": log_sigma}[name] for name in self.family.unknown}

    def predictive(self) -> Law:
        scale = np.sqrt(self.scale / self.shape * (1 + 1 / self.n))
        return Continuous(StudentT(2 * self.shape), self.mean, scale, template(self.family).warp)


@dataclass(frozen=True)
class NormalRegression(Conjugate):
    """Under Jeffreys's prior. `names` are the intercept's and the slopes'."""

    line: LeastSquares
    names: tuple[str, ...]

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> dict[str, Array]:
        half = self.line.freedom / 2
        log_sigma = np.log(self.line.sd) + (np.log(half) - LogGamma(half).sample(rng, size)) / 2
        noise = rng.standard_normal((*size, len(self.names))) @ self.line.root.T
        drawn = np.moveaxis(self.line.coefficients + np.exp(log_sigma)[..., None] * noise, -1, 0)
        return dict(zip(self.names, drawn, strict=True)) | {"sigma": log_sigma}

    def predictive(self) -> Law:
        mean, sd, size, freedom = self.line.at_service()
        return Continuous(
            StudentT(freedom), mean, sd * np.sqrt(1 + 1 / size), template(self.family).warp
        )


def conjugate(
    log_posterior: LogPosterior, side: str, family: Family, data: Summary
) -> Conjugate | None:
    """The posterior of the unknowns that `family` has left, or None if it is not conjugate."""
    terms = {
        name: log_posterior.term(log_posterior.structure.name(side, name))
        for name in family.unknown
    }
    if not _has_plain_terms(log_posterior, side, family):
        return None
    if (line := normal_regression(family, data)) and not family.known:
        own = [
            log_posterior.structure.name(side, name)
            for name in log_posterior.structure.unknown(side)
        ]
        if not any(log_posterior.term(name).prior.proper for name in own):
            return NormalRegression(
                family, line, ("mu", *log_posterior.structure.design(side).slopes)
            )
    if isinstance(data, NormalMoments):
        return _normal(family, data, terms, log_posterior.origin)
    if family.unknown != (family.location,):
        return None
    term = terms[family.location]
    prior: Any = term.prior
    if isinstance(data, RateTotal):
        law = template(family)
        shape, scale = data.n * law.standard.shape, signed_scale(law)
        if not prior.proper:
            return GammaRate(family, shape, data.level)
        if isinstance(prior, proper.Gamma) and not term.key.endswith("_scale"):
            level = scale * np.logaddexp(data.level / scale, law.loc / scale + np.log(prior.rate))
            return GammaRate(family, shape + prior.shape, level)
    if isinstance(data, PoissonTotal) and (not prior.proper or isinstance(prior, proper.Gamma)):
        shape, rate = (prior.shape, prior.rate) if prior.proper else (0.5, 0.0)
        return PoissonRate(family, data.excess + shape, data.n + rate)
    if isinstance(data, NegativeBinomialTotal) and (
        not prior.proper or isinstance(prior, proper.Beta)
    ):
        a, b = (prior.a, prior.b) if prior.proper else (0.0, 0.5)
        return BetaChance(family, data.n * template(family).size + a, data.excess + b)
    return None


def _has_plain_terms(log_posterior: LogPosterior, side: str, family: Family) -> bool:
    """Whether each factor on those unknowns is on one of them, or is pooled with the data."""
    if (earlier := log_posterior.earlier(side)) and not earlier.pooled:
        return False
    left = {log_posterior.structure.name(side, name) for name in family.unknown}
    return not any(
        isinstance(term, Stated)
        and left & set(term.reads)
        and not (term.quantity.name == "rate" and family.unknown == ("scale",))
        for term in log_posterior.terms
    )


def _normal(
    family: Family, data: NormalMoments, terms: dict[str, Term], origin: float
) -> Conjugate | None:
    on_mu: Any = terms["mu"].prior if "mu" in terms else None
    if "sigma" not in terms:
        sd = template(family).scale / np.sqrt(data.n)
        if not on_mu.proper:
            return NormalMean(family, data.mean, sd)
        if not isinstance(on_mu, proper.Normal):
            return None
        pull = sd**2 / (sd**2 + on_mu.sigma**2)
        mean = data.mean + pull * (on_mu.mu - origin - data.mean)
        return NormalMean(family, mean, on_mu.sigma * np.sqrt(pull))
    half_squares = data.n * data.about(family) ** 2 / 2
    if isinstance(on_mu, proper.NormalInverseGamma):
        n, gap = data.n + on_mu.n, on_mu.mu - origin - data.mean
        scale = on_mu.scale + half_squares + data.n * on_mu.n / n * gap**2 / 2
        return NormalBoth(family, data.mean + gap * on_mu.n / n, n, on_mu.shape + data.n / 2, scale)
    prior: Any = terms["sigma"].prior
    if (on_mu and on_mu.proper) or not on_variance(terms["sigma"]):
        return None
    shape, scale = (prior.shape, prior.scale) if prior.proper else (0.0, 0.0)
    if on_mu is None:
        return NormalBoth(
            family, family.known["mu"], np.inf, shape + data.n / 2, scale + half_squares
        )
    return NormalBoth(family, data.mean, data.n, shape + (data.n - 1) / 2, scale + half_squares)


def on_variance(term: Term) -> bool:
    """Whether a sigma's prior is conjugate."""
    return not term.prior.proper or (
        isinstance(term.prior, proper.InverseGamma) and term.power == 2
    )
