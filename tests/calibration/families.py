"""How often the cautious bound of AnyOf overstates R, and what it costs."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

import frequentist as fq
from frequentist.arguments import scores
from frequentist.choice import usual
from frequentist.data.observations import Observations
from frequentist.data.raw import Raw
from frequentist.distributions.families.foreign import known_family
from frequentist.intervals import limits
from frequentist.intervals.options import Options
from frequentist.likelihood.data_sets import DataSets
from frequentist.likelihood.fit import Fit
from frequentist.likelihood.weighing import RULED_OUT, weigh
from frequentist.model.structure import OneComponent, Structure

R, SIZES, REPLICATES = 0.999, (10, 20, 50, 100), 4000
THRESHOLDS = (1.0001, 5, 20, RULED_OUT, 200, np.inf)
# By the side that is sampled; the other is fixed.
CANDIDATES = {
    "strength": [
        fq.Normal(100, 10),
        fq.LogNormal(4.6, 0.1),
        fq.Weibull(12, 100),
        fq.Weibull(4, 100),
    ],
    "stress": [fq.Normal(50, 8), fq.LogNormal(3.9, 0.2), fq.Gumbel(45, 8), fq.Weibull(2, 50)],
}
OTHERS = {
    "strength": [fq.Gamma(100, 1), fq.Logistic(100, 5.5), fq.SmallestExtreme(100, 8)],
    "stress": [fq.Gamma(16, 0.32), fq.GEV(45, 8, 0.15)],
}
BOTH = {"stress": fq.Gumbel(45, 4), "strength": fq.Weibull(12, 100)}


@dataclass(frozen=True)
class Trial:
    """For each replicate, every combination's lower bound and every candidate's likelihood."""

    families: dict[str, tuple[fq.Family, ...]]
    values: dict[str, np.ndarray]
    heights: dict[str, np.ndarray]
    odds: np.ndarray  # with an axis for each sampled side, after the replicates'

    def cautious(self, ruled_out=RULED_OUT):
        allowed = np.ones(len(self.odds), bool)
        for side, heights in self.heights.items():
            unknowns = [len(family.unknown) for family in self.families[side]]
            plausible = weigh(heights, unknowns, self.values[side].shape[1], ruled_out)[1]
            allowed = np.einsum("r...,rk->r...k", allowed, plausible)
        return np.where(allowed, self.odds, np.inf).reshape(len(allowed), -1).min(axis=1)

    def under(self, true):
        """The bound of one who knows the families."""
        places = ([*map(type, self.families[s])].index(type(true[s])) for s in self.families)
        return self.odds[:, *places]


def setting(side, family):
    """The other side is the fixed value that gives R."""
    if side == "stress":
        return {"stress": family, "strength": float(family.ppf(R))}
    return {"stress": float(family.ppf(1 - R)), "strength": family}


def both_sampled():
    def at(scale):
        return BOTH | {"strength": replace(BOTH["strength"], scale=scale)}

    return at(brentq(lambda scale: fq.reliability(**at(scale)) - R, 50, 200))


@np.errstate(all="ignore")
def trial(true, size, replicates, seed):
    """It keeps the candidates that `usual` gives for positive values."""
    rng, positive = np.random.default_rng(seed), fq.Sample([1, 2], fq.Normal())
    sampled = [side for side, one in true.items() if isinstance(one, fq.Family)]
    values = {side: true[side].law().sample(rng, (replicates, size)) for side in sampled}
    families = {side: usual(side, positive).families for side in sampled}
    data = {side: Raw(values[side], Observations(np.ones(size))) for side in sampled}
    known = {side: known_family(side, one) for side, one in true.items()}
    heights, odds = {side: {} for side in sampled}, []
    for picked in product(*families.values()):
        chosen = dict(zip(sampled, picked, strict=True))
        summaries = {
            side: one.statistic.of(one, values[side], np.ones(size))
            if one.statistic
            else data[side]
            for side, one in chosen.items()
        }
        fit = Fit(DataSets(Structure(known | chosen, OneComponent()), summaries))
        odds.append(limits(fit, "auto", scores(0.95, "lower"), Options())[0][0])
        for side, one in chosen.items():
            height = data[side].log_likelihood(fit.structure.law(side, fit.free))
            heights[side][one] = np.where(values[side].min(axis=1) > one.lowest, height, -np.inf)
    return Trial(
        families,
        values,
        {side: np.transpose([*found.values()]) for side, found in heights.items()},
        np.transpose(odds).reshape(replicates, *map(len, families.values())),
    )


def overstates(odds):
    """A replicate with no bound counts against it."""
    return float(np.mean(~(odds <= logit(R))))


def median_bound(odds):
    """On the failure probability, in units of the true one."""
    return float(np.nanmedian(expit(-odds)) / (1 - R))


def families_tables():
    print(
        f"\nfamilies: overstating in %; median failure bound over the truth; {REPLICATES:,} each\n"
    )
    print("| True family |", *(f"n = {size} |" for size in SIZES))
    print("|---" * (len(SIZES) + 1) + "|")
    by_threshold = []
    rows = [(s, f, t is CANDIDATES) for t in (CANDIDATES, OTHERS) for s in t for f in t[s]]
    for seed, (side, family, is_candidate) in enumerate(rows):
        cells, true = [], setting(side, family)
        for size in SIZES:
            found = trial(true, size, REPLICATES if is_candidate else REPLICATES // 4, [seed, size])
            cells.append(_cell(found, true if is_candidate else None))
            if is_candidate:
                bounds = [found.cautious(threshold) for threshold in THRESHOLDS]
                known = median_bound(found.under(true))
                by_threshold.append([(overstates(x), median_bound(x) / known) for x in bounds])
        print(f"| {side.capitalize()}: {family!r} |", *(f"{cell} |" for cell in cells), flush=True)
    true = both_sampled()
    cells = [_cell(trial(true, size, REPLICATES // 10, size), true) for size in SIZES]
    print("| Gumbel stress and Weibull strength |", *(f"{cell} |" for cell in cells))

    overstating, cost = np.transpose(by_threshold, (2, 1, 0))
    print("\n| Ruled out beyond a likelihood ratio of |", *(f"{t:.3g} |" for t in THRESHOLDS))
    print("|---" * (len(THRESHOLDS) + 1) + "|")
    print("| Overstates, worst cell |", *(f"{100 * x.max():.1f} |" for x in overstating))
    print("| Cost, geometric mean |", *(f"{np.exp(np.log(x).mean()):.2f} |" for x in cost))


def _cell(found, true):
    cautious = found.cautious()
    known = f" ({median_bound(found.under(true)):.1f})" if true else ""
    return f"{100 * overstates(cautious):.1f}; {median_bound(cautious):.1f}{known}"
