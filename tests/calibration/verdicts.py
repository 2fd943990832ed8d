"""How often the checks cry wolf, and how often an unsound analysis is passed as sound.

A target is plainly demonstrated only if the credible bound reaches it, and so does the confidence
bound under the model, under each plausible family and under each looser model. `plain` leaves out
the credible bound and stops at the first miss, so that thousands of runs are affordable. Its rate
is therefore an upper bound on the report's. The wide margins run `compare` itself.

Run `python -m tests.calibration.verdicts`, with the names of some tables or of none.
"""

import re
import sys
from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import signal, special, stats

import bayes_ss as ss
import frequentist as fq
from bayes_ss.studies.comparison.families import rivals, under
from frequentist.checks import checks_of, looser_models, unchecked
from frequentist.doubts import collected

HEAT = np.repeat([20.0, 60, 100], 8)
LOTS = np.tile(np.repeat([0, 1, 2, 3], 2), 3)


def heated(values, family="normal", heat=HEAT, **design):
    return fq.Sample(values, family, covariates={"heat": heat}, **design).at(heat=100)


def censored(values, limit, family):
    return fq.Sample(np.minimum(values, limit), family, right_censored=values > limit)


def logged(rng, size, correlation):
    """A stationary standard normal series."""
    x = rng.standard_normal(size)
    x[1:] *= np.sqrt(1 - correlation**2)
    return signal.lfilter([1], [1, -correlation], x)


def t_scores(rng, size, correlation, freedom):
    """Two standard normal columns, joined by a t copula."""
    shape = [[1, correlation], [correlation, 1]]
    x = stats.multivariate_t([0, 0], shape, df=freedom).rvs(size, random_state=rng)
    return special.ndtri(special.stdtr(freedom, x)).T


def clayton_scores(rng, size, theta):
    """Two standard normal columns whose low values go together."""
    u = (1 + rng.exponential(size=(2, size)) / rng.gamma(1 / theta, size=size)) ** (-1 / theta)
    return special.ndtri(u)


def gaussian_scores(rng, size, correlation):
    return rng.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], size).T


def pairs(scores, gap):
    stress, strength = 100 + 5 * scores[0], 100 + 5 * (gap + scores[1])
    return fq.Problem(fq.Sample(stress, "normal"), fq.Sample(strength, "normal"), paired=True)


def paired_case(draw, gap, size):
    """The true R is from four million pairs."""

    @cache
    def truth():
        a, b = draw(np.random.default_rng(0), 4_000_000)
        return np.mean(a < gap + b)

    return lambda rng: (pairs(draw(rng, size), gap), truth())


# Each case gives a model and its true R.


def logger(rng, correlation=0.9, size=200):
    loads = fq.Sample(100 + 10 * logged(rng, size, correlation), "normal")
    return fq.Problem(loads, 130), special.ndtr(3)


def curved(rng):
    heat = np.repeat([20.0, 40, 60, 80, 100], 10)
    values = rng.normal(500 - 0.008 * (heat - 20) ** 2, 8)
    return fq.Problem(500 - 0.008 * 80**2 - 8, heated(values, heat=heat)), special.ndtr(1)


def fanning(rng):
    values = rng.normal(500 - HEAT / 2, np.repeat([5, 10, 15], 8))
    return fq.Problem(420, heated(values)), special.ndtr(2)


def one_lot(rng, system):
    lots = np.repeat(np.arange(10), 4)
    parts = fq.Sample(rng.normal(100 + rng.normal(0, 4, 10)[lots], 2), "normal", batch=lots)
    failure = stats.norm.expect(lambda z: special.ndtr(-(10 + 4 * z) / 2) ** 3)
    return system(parts), 1 - failure


def unequal(rng, sds=(2, 6)):
    loads, tests = rng.normal(100, sds[0], 30), rng.normal(115, sds[1], 10)
    problem = fq.Problem(fq.Sample(loads, "normal"), fq.Sample(tests, "normal"), shared=["sigma"])
    return problem, special.ndtr(15 / np.hypot(*sds))


def crossed(rng, interaction=5.0, main=0.0):
    """Six values from each of six batches at each of three temperatures."""
    heats, lots = np.divmod(np.repeat(np.arange(18), 6), 6)
    effects = rng.normal(0, main, 6)[lots] + rng.normal(0, interaction, (3, 6))[heats, lots]
    tests = heated(rng.normal(490 - 20 * heats + effects, 2), heat=20 + 40 * heats, batch=lots)
    return fq.Problem(450 - 2.3 * np.sqrt(4 + main**2 + interaction**2), tests), special.ndtr(2.3)


def clean_normal(rng):
    loads, tests = rng.normal(100, 5, 15), rng.normal(120, 5, 15)
    return fq.Problem(fq.Sample(loads, "normal"), fq.Sample(tests, "normal")), special.ndtr(8**0.5)


def clean_weibull(rng):
    return fq.Problem(80, fq.Sample(100 * rng.weibull(20, 25), "weibull")), np.exp(-(0.8**20))


UNSOUND = {
    "200 logged loads, each correlated 0.9 with the last": (logger, 2000),
    "30 logged loads, each correlated 0.4 with the last": (lambda r: logger(r, 0.4, 30), 2000),
    "A curved trend over five temperatures, fitted with a line": (curved, 1000),
    "Sds of 5, 10 and 15 at three temperatures": (fanning, 1000),
    "Three parts of one batch in `Standby`": (
        lambda r: one_lot(r, lambda x: fq.Standby([fq.Problem(90, x)] * 3)),
        100,
    ),
    "Three parts of one batch in `SOutOfK`": (
        lambda r: one_lot(r, lambda x: fq.SOutOfK(1, 90, [x] * 3)),
        50,
    ),
    '`shared=["sigma"]` with sds of 2 and 6': (unequal, 300),
    "Six batches whose effect differs by condition": (crossed, 300),
    "30 pairs from a t copula, 3 degrees of freedom, correlation 0.7": (
        paired_case(lambda r, n: t_scores(r, n, 0.7, 3), 3.0, 30),
        100,
    ),
    "200 such pairs": (paired_case(lambda r, n: t_scores(r, n, 0.7, 3), 3.0, 200), 40),
    "50 pairs from a Clayton copula, Kendall's tau 0.5": (
        paired_case(lambda r, n: clayton_scores(r, n, 2.0), 3.0, 50),
        100,
    ),
    "Clean: 15 normal loads and 15 normal strengths": (clean_normal, 300),
    "Clean: 25 Weibull strengths": (clean_weibull, 500),
}

WIDE = {
    "25 normal strengths, 16 sds above a fixed load": lambda r: fq.Problem(
        20, fq.Sample(r.normal(100, 5, 25), "normal")
    ),
    "25 normal strengths, 16 sds above 25 normal loads": lambda r: fq.Problem(
        fq.Sample(r.normal(60, 2.5, 25), "normal"), fq.Sample(r.normal(140, 5, 25), "normal")
    ),
    "25 Weibull strengths, 16 sds above a fixed load": lambda r: fq.Problem(
        33.2, fq.Sample(100 * r.weibull(30, 25), "weibull")
    ),
    "24 normal strengths at three temperatures, 16 sds above a fixed load": lambda r: fq.Problem(
        290, heated(r.normal(500 - HEAT / 2, 10))
    ),
}


def in_blocks(rng):
    """The block that the message advises. R is then for the worst load of one block."""
    problem, _ = logger(rng, size=1000)
    (message,) = (one.message for one in checks_of(problem) if one.name == "independence")
    block = int(re.search(r"block=(\d+)", message)[1])
    maxima = fq.Sample.from_series(problem.stress.values, "gumbel", block=block)
    return fq.Problem(maxima, 130), block_reliability(block)


@cache
def block_reliability(block):
    series = logged(np.random.default_rng(0), 50_000 * block, 0.9)
    return np.mean(series.reshape(-1, block).max(axis=1) < 3)


def mended(case, **changes):
    def draw(rng):
        problem, truth = case(rng)
        return fq.Problem(problem.stress, replace(problem.strength, **changes)), truth

    return draw


def hot_rows(rng):
    problem, truth = crossed(rng)
    tests = fq.Sample(problem.strength.values[72:], "normal", batch=problem.strength.batch[72:])
    return fq.Problem(problem.stress, tests), truth


REMEDIES = {
    "1,000 logged loads: `from_series` with the advised block": (in_blocks, 200),
    "The curved trend: a quadratic `trend`": (mended(curved, trend={"heat": "quadratic"}), 1000),
    "The three sds: `spread_by`": (mended(fanning, spread_by=["heat"]), 200),
    "The two sds: no `shared`": (mended(unequal), 200),
    "Batch by condition: only the rows of that condition": (hot_rows, 200),
}


def against(sample):
    return fq.Problem(1.0, sample)


def run_outs(rng):
    lives = np.exp(rng.normal(7 - HEAT / 40, 0.5))
    return against(heated(np.minimum(lives, 600), "lognormal", right_censored=lives > 600))


def in_service(rng):
    tests = fq.Sample(rng.normal(100, 5, 8), "normal")
    return fq.Problem(90, tests, field=fq.FieldRecord(500, rng.binomial(500, special.ndtr(-2))))


def two_modes(rng):
    surface, volume = 700 * rng.weibull(20, 40), 800 * rng.weibull(4, 40)
    origin = np.where(surface < volume, "surface", "volume")
    return against(fq.Sample(np.minimum(surface, volume), "weibull", mode=origin))


CLEAN = {
    "15 normal loads and 15 normal strengths": lambda r: clean_normal(r)[0],
    "6 Weibull values": lambda r: against(fq.Sample(r.weibull(10, 6), "weibull")),
    "25 Weibull values": lambda r: clean_weibull(r)[0],
    "50 lognormal values, sigma 1.5": lambda r: against(
        fq.Sample(r.lognormal(0, 1.5, 50), "lognormal")
    ),
    "30 exponential values": lambda r: against(fq.Sample(r.exponential(1, 30), "exponential")),
    "40 Weibull values, half censored": lambda r: against(
        censored(r.weibull(2, 40), 0.83, "weibull")
    ),
    "40 normal values, rounded to one sd": lambda r: against(
        fq.Sample(r.normal(20, 1, 40).round(), "normal")
    ),
    "30 Poisson counts": lambda r: against(fq.Sample(r.poisson(3, 30), "poisson")),
    "24 lives at three temperatures, with run-outs": run_outs,
    "24 values in four batches at three temperatures": lambda r: against(
        heated(r.normal(500 - HEAT / 2 + r.normal(0, 2, 4)[LOTS], 2), batch=LOTS)
    ),
    "A shared sigma, 30 and 10 values": lambda r: unequal(r, (4, 4))[0],
    "40 pairs": lambda r: pairs(gaussian_scores(r, 40, 0.6), 3.0),
    "8 tests and a field record": in_service,
    "40 bars with two failure modes": two_modes,
}


def reaches(model, target):
    try:
        with unchecked():
            return fq.interval(model, side="lower").low >= target
    except fq.InputError:
        return False


def plain(model, target):
    """Whether no check decides, for a target that the confidence bound reaches."""
    looser = looser_models(model, target)
    mended = {(one.name, one.side) for one in looser}
    failed = {(one.name, one.side) for one in checks_of(model) if one.failed}
    if any(name != "family" for name, _ in failed - mended):
        return False
    others = (
        under(model, {side: one.family})
        for side, found in rivals(model).items()
        for one in found[1:]
        if one.plausible
    )
    return all(reaches(one.model, target) for one in looser) and all(
        reaches(m, target) for m in others
    )


def unsound_rates(case, runs, rng):
    """The shares of runs whose bound overstates R, and of those that are also passed as plain."""
    overstated = passed = 0
    with collected():
        for _ in range(runs):
            model, truth = case(rng)
            if reaches(model, truth):
                overstated += 1
                passed += plain(model, truth)
    return overstated / runs, passed / runs


def alarm_rates(draw, runs, rng):
    """The share of runs with any failed check, and with a failed check of each name."""
    counts = Counter()
    for _ in range(runs):
        names = {one.name for one in checks_of(draw(rng)) if one.failed}
        counts.update(names | {"any"} if names else ())
    return {name: count / runs for name, count in counts.most_common()}


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def heading(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def unsound(seed):
    heading("Data", "Runs", "The bound overstates R", "Plainly demonstrated, at most")
    for i, (name, (case, runs)) in enumerate(UNSOUND.items()):
        rates = unsound_rates(case, runs, np.random.default_rng([seed, 1, i]))
        row(name, f"{runs:,}", *(f"{rate:.1%}" for rate in rates))


def remedies(seed):
    heading("Following the advice", "Runs", "The bound overstates R")
    for i, (name, (case, runs)) in enumerate(REMEDIES.items()):
        rng = np.random.default_rng([seed, 4, i])
        with collected():
            row(name, f"{runs:,}", f"{np.mean([reaches(*case(rng)) for _ in range(runs)]):.1%}")


def wide(seed, runs=50):
    heading("Clean data, target 0.9999", "Runs", "Plainly demonstrated with no warning")
    for i, (name, draw) in enumerate(WIDE.items()):
        rng, count = np.random.default_rng([seed, 2, i]), 0
        for _ in range(runs):
            with collected() as raised:
                found = ss.compare(
                    draw(rng), sampler="importance", target=0.9999, methods=[], rng=rng
                )
            count += found.verdict.demonstrated and not raised and not found.warnings
        row(name, runs, f"{count / runs:.0%}")


def alarms(seed, runs=300):
    heading(f"Clean data, {runs:,} runs", "Any check fails", "By check")
    for i, (name, draw) in enumerate(CLEAN.items()):
        rates = alarm_rates(draw, runs, np.random.default_rng([seed, 3, i]))
        total = rates.pop("any", 0)
        row(name, f"{total:.1%}", ", ".join(f"{key} {rate:.1%}" for key, rate in rates.items()))


def tables(names=(), seed=20261224):
    for table in (unsound, remedies, wide, alarms):
        if not names or table.__name__ in names:
            table(seed)


if __name__ == "__main__":
    tables(sys.argv[1:])
