"""R of a four-part limit state for many parameter sets, against OpenTURNS."""

import numpy as np
from scipy import stats

import bayes_ss as ss
from tests.benchmarks.timing import in_turns

SETS, PEER_SETS = 4000, 10
PEER_ERROR = 0.003  # a coefficient of variation that keeps the answer within 1%, as ours is


def by_quadrature(dead, live, scale, strength):
    """The two lognormals are one, which leaves an integral over the two loads."""
    z = np.linspace(-9, 12, 421)
    weights = stats.norm.pdf(z) * (z[1] - z[0])
    loads = dead + 8 * z[:, None] + stats.gumbel_r(live, scale).isf(stats.norm.sf(z))
    return weights @ stats.norm(strength, np.hypot(0.07, 0.1)).cdf(np.log(loads.clip(1))) @ weights


def form_with_importance_sampling(ot, dead, live, scale, strength):
    parts = [ot.Normal(dead, 8), ot.Gumbel(scale, live), ot.LogNormal(strength, 0.07)]
    joint = ot.JointDistribution([*parts, ot.LogNormal(0, 0.1)])
    margin = ot.SymbolicFunction(["d", "l", "r", "m"], ["r * m - d - l"])
    event = ot.ThresholdEvent(
        ot.CompositeRandomVector(margin, ot.RandomVector(joint)), ot.Less(), 0
    )
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(joint.getMean())
    form = ot.FORM(solver, event)
    form.run()
    sampling = ot.PostAnalyticalImportanceSampling(form.getResult())
    sampling.setBlockSize(10_000)
    sampling.setMaximumOuterSampling(1000)
    sampling.setMaximumCoefficientOfVariation(PEER_ERROR)
    sampling.run()
    return sampling.getResult().getProbabilityEstimate()


def against_openturns():
    try:
        import openturns as ot
    except ImportError:
        print("OpenTURNS is not installed, so the limit state is not compared.")
        return
    sets = np.random.default_rng(0).normal([100, 100, 13, 6], [2, 3, 1.5, 0.02], (SETS, 4))
    dead, live, scale, strength = sets.T
    stress = ss.Normal(dead, 8) + ss.Gumbel(live, scale)
    found = {}

    def ours():
        resistance = ss.LogNormal(strength, 0.07) * ss.LogNormal(0, 0.1)
        found["ours"] = ss.failure_probability(stress, resistance)

    def theirs():
        found["theirs"] = [form_with_importance_sampling(ot, *row) for row in sets[:PEER_SETS]]

    our_time, their_time = in_turns(ours, theirs, repeats=1)
    right = np.array([by_quadrature(*row) for row in sets[:200]])
    errors = {who: np.abs(p[:200] / right[: len(p)] - 1).max() for who, p in found.items()}
    yield (
        f"R of a four-part limit state for 4,000 sets (worst error {errors['ours']:.2%})",
        our_time,
        their_time * SETS / PEER_SETS,
        f"OpenTURNS, FORM with importance sampling (worst error {errors['theirs']:.2%})",
    )
