"""One small problem for each way in which data can arise."""

from typing import ClassVar

import numpy as np

import frequentist as fq


class Burr(fq.Family):
    parameters: ClassVar = {"c": "shape", "k": "shape", "scale": "scale"}

    def logsf(self, x):
        return -self.k * np.log1p((x / self.scale) ** self.c)


def designs(seed=0, n=30):
    rng = np.random.default_rng(seed)
    x, heat, lots = 100 * rng.weibull(10, n), np.resize([20, 60, 100], n), np.arange(n) * 5 // n
    loads = fq.Sample(rng.gumbel(40, 3, n), fq.Gumbel())
    both = x * np.exp(rng.normal(0, 0.08, 5)[lots] - heat / 400)
    limits, z = rng.uniform(60, 90, n), rng.normal(size=n)
    kinds = {"right_censored": x > 105, "left_censored": x < 85}
    strengths = {
        "plain": fq.Sample(x, fq.Weibull()),
        "censored": fq.Sample(x.clip(85, 105), fq.Weibull(), **kinds),
        "binned": fq.Sample(x // 5 * 5, fq.Normal(), interval_upper=x // 5 * 5 + 5),
        "screened": fq.Sample(x[x > 85], fq.Weibull(), truncated=(85, None)),
        "screened by row": fq.Sample(
            x[x > limits], fq.Weibull(), truncated=(limits[x > limits], None)
        ),
        "conditions": fq.Sample(x - heat / 4, fq.Normal(), covariates={"heat": heat}).at(heat=80),
        "batches": fq.Sample(both, fq.Weibull(), batch=lots, covariates={"heat": heat}).at(heat=60),
        "threshold": fq.Sample(60 + 30 * rng.weibull(2, n), fq.Weibull3()),
        "own": fq.Sample(x, Burr(k=2)),
        "scipy": fq.Sample(x, fq.Family.from_scipy("invgauss", loc=0)),
        "served": fq.Sample(x, fq.LogNormal()).within(low=70).times(1.2),
    }
    return {name: fq.Problem(55, sample) for name, sample in strengths.items()} | {
        "many loads": fq.Problem(loads.largest_of(1000), strengths["plain"]),
        "pairs": fq.Problem(
            fq.Sample(60 + 5 * z, fq.Normal()),
            fq.Sample(100 - 5 * z + 6 * rng.normal(size=n), fq.Normal()),
            paired=True,
        ),
        "counts": fq.Problem(fq.Sample(rng.poisson(4, n), fq.Poisson()), 14.5),
    }
