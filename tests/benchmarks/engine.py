"""R for many parameter sets, against OpenTURNS."""

import numpy as np
from scipy import stats

import bayes_ss as ss
from tests.benchmarks.timing import in_turns

SETS, PEER_SETS = 4000, 100
PAIRS = [
    (ss.Normal(300, 30), ss.Weibull(12, 500)),
    (ss.Gumbel(300, 20), ss.LogNormal(6.2, 0.1)),
    (ss.Weibull(2, 1), ss.Weibull(5, 4)),
    (ss.Gamma(4, 2), ss.Weibull(6, 8)),
    (ss.LogNormal(0, 0.4), ss.Gamma(20, 4)),
    (ss.Exponential(1), ss.Normal(6, 1)),
]


def against_openturns():
    try:
        import openturns as ot
    except ImportError:
        print("OpenTURNS is not installed, so the engine is not compared.")
        return
    peers = {
        "normal": ot.Normal,
        "lognormal": ot.LogNormal,
        "gamma": ot.Gamma,
        "exponential": ot.Exponential,
        "weibull": lambda shape, scale: ot.WeibullMin(scale, shape),
        "gumbel": lambda mu, scale: ot.Gumbel(scale, mu),
    }
    rng, times = np.random.default_rng(0), []
    for pair in PAIRS:
        sides = [
            type(f)(*(x * rng.lognormal(0, 0.03, SETS) for x in f.known.values())) for f in pair
        ]

        def theirs(sides=sides):
            laws = [
                [peers[f.name](*row) for row in np.array(list(f.known.values())).T[:PEER_SETS]]
                for f in sides
            ]
            return [
                (strength - stress).computeCDF(0.0) for stress, strength in zip(*laws, strict=True)
            ]

        def ours(sides=sides):
            return ss.failure_probability(*sides)

        np.testing.assert_allclose(ours()[:PEER_SETS], theirs(), atol=1e-4)
        times.append(np.multiply(in_turns(ours, theirs, repeats=9), [1, SETS / PEER_SETS]))
        yield f"R for 4,000 sets, {pair[0].name} / {pair[1].name}", *times[-1], "OpenTURNS"
    yield "R for 4,000 sets, geometric mean", *stats.gmean(times), "OpenTURNS"
