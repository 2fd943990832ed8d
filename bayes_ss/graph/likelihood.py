"""The log-likelihood in PyTensor. PyMC's own log-survival functions underflow; these do not.

`free` holds the free coordinate of every parameter of the family, the known ones too.
"""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import pytensor.tensor as pt

from bayes_ss.graph.special import (
    flag,
    log_beta_tail,
    log_gamma_tail,
    log_series_remainder,
    tail_or_rest,
)
from frequentist.model.families.base import Family
from frequentist.model.laws import counts, standard
from frequentist.model.laws.continuous import GompertzWarp, LomaxWarp
from frequentist.model.special import LOG_2PI
from frequentist.model.summaries import continuous, counts as totals

PYTENSOR = SimpleNamespace(
    exp=pt.exp,
    log=pt.log,
    where=pt.where,
    minimum=pt.minimum,
    maximum=pt.maximum,
    softplus=pt.softplus,
    gammaln=pt.gammaln,
    array=pt.as_tensor,
    log_tail=lambda family, free, x, upper: log_terms(
        family, free, "right" if upper else "left", x, x
    ),
)
KINDS = ("exact", "right", "left", "between")


def log_terms(family: type[Family], free: Mapping[str, Any], kind: str, x: Any, upper: Any) -> Any:
    """Each value's log-likelihood, all of them observed in the way `kind` names."""
    law: Any = family().law(free)
    if kind == "exact":
        return _log_mass(law, x) if law.discrete else _log_density(law, x)
    if law.discrete or isinstance(law.standard, standard.LogGamma):
        if kind != "between":
            return _special_tail(law, x, kind == "right")
        above = _special_tail(law, x, True) < -0.7
        near, far = pt.where(above, x, upper), pt.where(above, upper, x)
        outer = _special_tail(law, near, above)
        return outer + tail_or_rest(_special_tail(law, far, above) - outer, False)
    low = _standardised(law, x)
    if kind != "between":
        return _log_tail(law.standard, low, kind == "right")
    # The difference is taken in the smaller tail. Each branch gets harmless values where it is
    # not the one used, or its NaN would leak into the gradient.
    high = _standardised(law, upper)
    above = low + high > 0
    branches = []
    for side, used, near, far in ((True, above, low, high), (False, ~above, high, low)):
        outer = _log_tail(law.standard, pt.where(used, near, 0.0), side)
        inner = _log_tail(law.standard, pt.where(used, far, 1.0 if side else -1.0), side)
        branches.append(outer + pt.log1mexp(inner - outer))
    return pt.where(above, *branches)


def _special_tail(law: Any, x: Any, upper: Any) -> Any:
    """The tails with no elementary formula. Here `upper` may be a tensor."""
    upper = flag(upper)
    if not law.discrete:
        return log_gamma_tail(law.standard.shape, _standardised(law, x), upper)
    k = pt.floor(x) - law.first
    count = pt.maximum(k, 0) + 1
    if isinstance(law, counts.PoissonLaw):
        tail = log_gamma_tail(count, pt.log(law.rate), ~upper)
    elif isinstance(law, counts.LogarithmicLaw):
        above = log_series_remainder(count + 1, law.logit) - pt.log(pt.softplus(law.logit))
        tail = tail_or_rest(above, upper)
    elif isinstance(law.size, float) and law.size == 1:
        tail = tail_or_rest(-count * pt.softplus(law.logit), upper)
    else:
        tail = log_beta_tail(law.size, count, law.logit, upper)
    return pt.where(k < 0, pt.where(upper, 0.0, -float("inf")), tail)


def _warped(warp: Any, x: Any) -> tuple[Any, Any]:
    """The warped value, and the log of its slope."""
    if warp is None:
        return x, 0.0
    x = pt.maximum(x, 1e-100 if isinstance(warp, GompertzWarp | LomaxWarp) else 1e-300)
    if isinstance(warp, GompertzWarp):
        rest = pt.log(-pt.expm1(-warp.shape * x) / warp.shape)
        return warp.shape * x + rest, -rest
    if isinstance(warp, LomaxWarp):
        y = pt.log(pt.log1p(x / warp.scale))
        return y, -pt.log(x + warp.scale) - y
    return pt.log(x), -pt.log(x)


def _standardised(law: Any, x: Any) -> Any:
    return (_warped(law.warp, x)[0] - law.loc) / law.scale


def _log_density(law: Any, x: Any) -> Any:
    w = _standardised(law, x)
    return _standard_density(law.standard, w) - pt.log(law.scale) + _warped(law.warp, x)[1]


def _standard_density(variate: Any, w: Any) -> Any:
    if isinstance(variate, standard.Gaussian):
        return -(w * w + LOG_2PI) / 2
    if isinstance(variate, standard.LogGamma):
        a, gap = variate.shape, w - pt.log(variate.shape)
        stirling = (pt.log(a) - LOG_2PI) / 2 - 1 / (12 * a) + 1 / (360 * pt.maximum(a, 1) ** 3)
        norm = pt.where(a > 200, stirling, a * pt.log(a) - a - pt.gammaln(a))
        return norm - a * (pt.expm1(gap) - gap)
    if isinstance(variate, standard.Sigmoid):
        return -pt.softplus(w) - pt.softplus(-w)
    w = -w if isinstance(variate, standard.LargestExtreme) else w
    return w - pt.exp(w)


def _log_tail(variate: Any, w: Any, upper: bool) -> Any:
    if isinstance(variate, standard.Gaussian):
        return _log_normal_cdf(-w if upper else w)
    if isinstance(variate, standard.Sigmoid):
        return -pt.softplus(w if upper else -w)
    if isinstance(variate, standard.LargestExtreme):
        w, upper = -w, not upper
    if upper:
        return -pt.exp(w)
    return pt.where(w < -35, w, pt.log1mexp(-pt.exp(pt.clip(w, -35, 6))))


def _log_normal_cdf(w: Any) -> Any:
    far = w < -1
    low, high = pt.where(far, w, -1.0) * 0.5**0.5, pt.where(far, -1.0, w) * 0.5**0.5
    return pt.where(far, pt.log(pt.erfcx(-low) / 2) - low * low, pt.log1p(-pt.erfc(high) / 2))


def _log_mass(law: Any, x: Any) -> Any:
    if isinstance(law, counts.PoissonLaw):
        return x * pt.log(law.rate) - law.rate - pt.gammaln(x + 1)
    log_p, log_q = -pt.softplus(-law.logit), -pt.softplus(law.logit)
    if isinstance(law, counts.LogarithmicLaw):
        return x * log_p - pt.log(x) - pt.log(-log_q)
    k = x - law.start
    ways = pt.gammaln(k + law.size) - pt.gammaln(law.size) - pt.gammaln(k + 1)
    return ways + law.size * log_p + k * log_q


def log_likelihood(family: type[Family], free: Mapping[str, Any], data: Any) -> Any:
    """From a sufficient statistic, up to a constant."""
    law: Any = family().law(free)
    if isinstance(data, continuous.RateTotal):
        w = (data.level - law.loc) / continuous.signed_scale(law)
        return data.n * law.standard.shape * w - pt.exp(w)
    if isinstance(data, continuous.NormalMoments):
        squares = (data.deviation / law.scale) ** 2 + ((data.mean - law.loc) / law.scale) ** 2
        return -data.n * (free["sigma"] + squares / 2)
    if isinstance(data, continuous.GammaMeans):
        at_mean = _standard_density(law.standard, data.log_mean - law.loc)
        return data.n * (at_mean - law.standard.shape * data.gap)
    if isinstance(data, totals.PoissonTotal):
        near = pt.maximum(data.excess, 1.0)  # measured from here, a huge total loses no digits
        gap = free["rate"] + pt.log(data.n / near)
        return data.excess * gap - near * pt.expm1(gap)
    log_p, log_q = -pt.softplus(-law.logit), -pt.softplus(law.logit)
    if isinstance(data, totals.NegativeBinomialTotal):
        return data.n * law.size * log_p + data.excess * log_q
    return (data.n + data.excess) * log_p - data.n * pt.log(-log_q)
