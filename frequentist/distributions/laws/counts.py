"""Laws on the whole numbers. A probability p is held as its logit, so p and 1 - p stay precise."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from frequentist.distributions.laws.base import Law
from frequentist.numerics.arrays import Array
from frequentist.numerics.special import (
    log1mexp,
    log_beta_cdf,
    log_binomial,
    log_gamma_tail,
    log_poisson,
    log_series_remainder,
    softplus,
)


@dataclass(frozen=True, eq=False)
class Count(Law):
    """Subclasses describe X - first, which starts at 0."""

    discrete = True

    @property
    def first(self) -> int:
        return 0

    def _log_mass(self, k: Array) -> Array:
        raise NotImplementedError

    def _log_tail(self, k: Array, upper: bool) -> Array:
        raise NotImplementedError

    def log_density(self, x: Array) -> Array:
        k = np.subtract(x, float(self.first))
        return np.where((k >= 0) & (k == np.floor(k)), self._log_mass(np.maximum(k, 0)), -np.inf)

    def log_tail(self, x: Array, upper: bool) -> Array:
        k = np.floor(x) - self.first
        inside = self._log_tail(np.clip(k, 0.0, 1e300), upper)
        return np.where(k < 0, 0.0 if upper else -np.inf, inside)

    def before(self, x: Array) -> Array:
        return np.ceil(x) - 1

    def quantile(self, z: Array) -> Array:
        def reached(k: Array) -> Array:
            from_above = self.log_tail(k, True) <= special.log_ndtr(-z)
            return np.where(z > 0, from_above, self.log_tail(k, False) >= special.log_ndtr(z))

        high = np.ones(np.broadcast_shapes(self.batch_shape, np.shape(z)))
        while (short := ~reached(high) & (high < 1e30)).any():
            high = np.where(short, 4 * high, high)
        low = np.full(high.shape, -1.0)
        while np.any(high - low > np.maximum(1, 1e-15 * high)):
            middle = np.floor((low + high) / 2)
            done = reached(middle)
            low, high = np.where(done, low, middle), np.where(done, middle, high)
        return high


@dataclass(frozen=True, eq=False)
class PoissonLaw(Count):
    rate: Array

    def _log_mass(self, k: Array) -> Array:
        return log_poisson(k, self.rate)

    def _log_tail(self, k: Array, upper: bool) -> Array:
        return log_gamma_tail(k + 1, np.log(self.rate), not upper)

    def centre(self) -> Array:
        return self.rate

    def sample(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        return rng.poisson(self.rate, size).astype(float)


@dataclass(frozen=True, eq=False)
class NegativeBinomialLaw(Count):
    """Failures before `size` successes, plus `start`. The geometric has size 1 and start 1."""

    size: Array
    logit: Array
    start: int = 0

    @property
    def first(self) -> int:
        return self.start

    @property
    def is_geometric(self) -> bool:
        return isinstance(self.size, float | int) and bool(self.size == 1)

    def _log_mass(self, k: Array) -> Array:
        if self.is_geometric:
            return -softplus(-self.logit) - np.where(k > 0, k * softplus(self.logit), 0.0)
        return log_binomial(self.size, k, self.logit) - np.log1p(k / self.size)

    def _log_tail(self, k: Array, upper: bool) -> Array:
        if self.is_geometric:
            log_survival = -(k + 1) * softplus(self.logit)
            return log_survival if upper else log1mexp(log_survival)
        if upper:
            return log_beta_cdf(k + 1, self.size, -self.logit)
        return log_beta_cdf(self.size, k + 1, self.logit)

    def centre(self) -> Array:
        return self.start + self.size * np.exp(-self.logit)

    def sample(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        rates = rng.standard_gamma(self.size, size) * np.exp(-self.logit)
        return self.start + rng.poisson(rates).astype(float)


@dataclass(frozen=True, eq=False)
class BinomialLaw(Count):
    trials: Array
    logit: Array

    def _log_mass(self, k: Array) -> Array:
        mass = log_binomial(k, np.maximum(self.trials - k, 0), self.logit)
        return np.where(k > self.trials, -np.inf, mass)

    def _log_tail(self, k: Array, upper: bool) -> Array:
        left = np.maximum(self.trials - k, 1)
        if upper:
            return np.where(k < self.trials, log_beta_cdf(k + 1, left, self.logit), -np.inf)
        return np.where(k < self.trials, log_beta_cdf(left, k + 1, -self.logit), 0.0)

    def centre(self) -> Array:
        return self.trials * special.expit(self.logit)


@dataclass(frozen=True, eq=False)
class LogarithmicLaw(Count):
    logit: Array

    @property
    def first(self) -> int:
        return 1

    def _log_mass(self, k: Array) -> Array:
        mass = -(k + 1) * softplus(-self.logit) - np.log((k + 1) * softplus(self.logit))
        return np.where(self.logit == -np.inf, np.where(k == 0, 0.0, -np.inf), mass)

    def _log_tail(self, k: Array, upper: bool) -> Array:
        log_survival = log_series_remainder(k + 2, self.logit) - np.log(softplus(self.logit))
        log_survival = np.where(self.logit == -np.inf, -np.inf, log_survival)
        return log_survival if upper else log1mexp(log_survival)

    def centre(self) -> Array:
        return np.sqrt(1 + np.exp(self.logit))

    def sample(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        return rng.logseries(special.expit(self.logit), size).astype(float)


class Tables:
    """Log masses and tails on 0, 1, 2, ..., one row for each of several laws."""

    def __init__(self, log_mass: Array) -> None:
        nothing = np.full((len(log_mass), 1), -np.inf)
        log_mass = np.hstack([log_mass, nothing])
        below = np.logaddexp.accumulate(log_mass, axis=1)
        total = below[:, -1:]
        above = np.logaddexp.accumulate(log_mass[:, :0:-1], axis=1)[:, ::-1]
        self.mass, self.below = log_mass - total, below - total
        self.above = np.hstack([above, nothing]) - total
        self.median = np.argmax(self.below > np.log(0.5), axis=1)


@dataclass(frozen=True, eq=False)
class Tabulated(Count):
    """Laws with no formula for their tails. `row` picks each one's row of the tables."""

    tables: Tables
    row: Array
    start: int = 0

    @property
    def first(self) -> int:
        return self.start

    def _look_up(self, table: Array, k: Array) -> Array:
        return table[self.row, np.minimum(k, table.shape[1] - 1).astype(int)]

    def _log_mass(self, k: Array) -> Array:
        return self._look_up(self.tables.mass, k)

    def _log_tail(self, k: Array, upper: bool) -> Array:
        return self._look_up(self.tables.above if upper else self.tables.below, k)

    def centre(self) -> Array:
        return self.start + self.tables.median[self.row]
