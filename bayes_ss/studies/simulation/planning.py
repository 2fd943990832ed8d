"""`plan`: how many units to test."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np
from scipy.special import expit, logit

from bayes_ss.posterior.fitting import seed_of
from bayes_ss.studies.simulation.checks import checked_choices
from bayes_ss.studies.simulation.from_model import size_name
from bayes_ss.studies.simulation.goals import Demonstration, Goal, Width
from bayes_ss.studies.simulation.methods import METHODS
from bayes_ss.studies.simulation.running import Runner
from bayes_ss.studies.simulation.search import Search, Trial
from bayes_ss.studies.simulation.setting import Setting
from bayes_ss.studies.simulation.study import grid_of, warn_of
from bayes_ss.studies.simulation.tasks import Study
from frequentist.arguments import probability, whole_number
from frequentist.doubts import warn
from frequentist.engine import Ties
from frequentist.errors import InputError, NotApplicableError, ReliabilityWarning, unknown_name
from frequentist.model.problem import Model

_FEWEST_MISSES = 10  # that the replicates should hold when the chance is just met


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What `plan` returns.

    Attributes:
        n, m: The sizes of the stress and strength samples; None for a side that is not sampled.
        achieved: The mean width, or the chance of demonstrating the target, at these sizes.
        mcse: The Monte Carlo standard error of `achieved`.
        goal: What was asked for, in words.
        coverage: The share of the replicates whose interval holds the true R.
        failures: The replicates on which the method gave no interval.
        seed: Passed as `rng`, it repeats the search.
        batches: For each side that comes in batches, how many they are.

    >>> import bayes_ss as ss
    >>> found = ss.plan(1, ss.Exponential(rate=0.01), target=0.95, replicates=200, rng=1)
    >>> found.n, found.achieved >= 0.8
    (None, True)
    """

    n: int | None
    m: int | None
    achieved: float
    mcse: float
    goal: str
    coverage: float
    failures: int
    replicates: int
    method: str
    level: float
    side: str
    seed: int
    batches: dict[str, int] = field(default_factory=dict)


def plan(
    stress: Any,
    strength: Any = None,
    *,
    truth: Any = None,
    family: Any = None,
    width: float | None = None,
    target: float | None = None,
    chance: float | None = None,
    method: str = "auto",
    n: int | None = None,
    m: int | None = None,
    ratio: float | None = None,
    max_size: int = 10_000,
    replicates: int = 2000,
    known: Iterable[str] = (),
    rng: Any = None,
    ties: Ties = "fail",
    shared: Iterable[str] = (),
    level: float = 0.95,
    side: str | None = None,
    prior: Any = "jeffreys",
    draws: int = 1000,
    resamples: int = 999,
    workers: int | None = None,
    client: Any = None,
    censoring: Any = None,
    truncated: Any = None,
    batch_sd: Any = None,
    batches: Any = None,
    batch_size: Any = None,
    correlation: Any = None,
) -> Plan:
    """The smallest samples that meet a goal, if the distributions are the ones given.

    Args:
        width: The goal of an interval whose mean width is at most this.
        target, chance: The goal of a lower limit at or above `target`, with at least this
            chance. The default chance is 0.8.
        method: An interval method, or "bayes".
        n, m: Give one to fix that sample's size, and search for the other.
        ratio: Otherwise m / n. The default is 1.
        max_size: The largest sample to consider.
        side: The default is "two-sided" for a width, and "lower" for a target.
        batches, batch_size: With `batches` it finds how many units each needs, and with
            `batch_size` how many batches. `n` and `m` count the units of all the batches.

    The other arguments are those of `simulate`, with one number in place of any list.

    Returns:
        A `Plan`. A goal that is out of reach raises `NotApplicableError`.

    >>> import bayes_ss as ss
    >>> found = ss.plan(75, ss.Normal(100, 5), target=0.99, replicates=200, rng=1)
    >>> 5 < found.m < 12
    True
    """
    replicates = whole_number("replicates", replicates, 100)
    goal = _goal(width, target, chance, replicates)
    side = side or ("two-sided" if isinstance(goal, Width) else "lower")
    if method not in (offered := [name for name in METHODS if METHODS[name].has_interval]):
        raise unknown_name("interval method", method, offered)
    choices = checked_choices((method,), level, side, prior, draws, resamples)
    study = Study((method,), choices, replicates, seed_of(rng))
    template = isinstance(stress, Model)
    grid = grid_of(
        stress,
        strength,
        None if template else 1,
        None if template or (n is None and m is None) else 1,
        truth,
        known=known,
        ties=ties,
        shared=shared,
        family=family,
        censoring=censoring,
        truncated=truncated,
        batch_sd=batch_sd,
        batches=batches,
        batch_size=batch_size,
        correlation=correlation,
    )
    if grid.axes:
        raise InputError(f"A plan takes one number for {' and '.join(grid.axes)}, not a list.")
    setting_at, largest = _sizing(grid.settings[0], n, m, ratio, whole_number("max_size", max_size))
    if isinstance(goal, Demonstration):
        _check_target(goal, grid.settings[0], side)
        study = replace(study, target=logit(goal.target))

    trial = Search(goal, study, Runner(workers, client), setting_at, largest).run()
    if not trial.met:
        raise NotApplicableError(_out_of_reach(goal, trial, fixed=(n, m) != (None, None)))
    warn_of(trial.results, [trial.setting])
    (achieved, mcse), sizes = goal.figure(trial.tally), trial.setting.sizes
    coverage, error = trial.tally.share(trial.tally.covered)
    if 1 - coverage - 3 * error > 1.2 * (1 - level):
        warn(
            f"With {trial.setting.sizes_text}, the {method} interval covers R in only "
            f"{coverage:.1%} of the replicates, so the plan is too hopeful. Try another method.",
            ReliabilityWarning,
        )
    return Plan(
        n=sizes.get("stress"),
        m=sizes.get("strength"),
        achieved=float(achieved),
        mcse=float(mcse),
        goal=str(goal),
        coverage=coverage,
        failures=trial.tally.failures,
        replicates=replicates,
        method=method,
        level=float(level),
        side=side,
        seed=study.seed,
        batches=trial.setting.batches,
    )


def _goal(width: Any, target: Any, chance: Any, replicates: int) -> Goal:
    if (width is None) == (target is None):
        raise InputError("Give one goal: a width for the interval, or a target for R.")
    if width is not None:
        if chance is not None:
            raise InputError("A chance goes with a target. A width is met on average.")
        return Width(probability("width", width, 0.1))
    chance = probability("chance", 0.8 if chance is None else chance, 0.8)
    if replicates < (least := round(_FEWEST_MISSES / (1 - chance))):
        raise InputError(f"To measure a chance of {chance}, use replicates={least} or more.")
    return Demonstration(probability("target", target, 0.99), chance)


def _check_target(goal: Demonstration, setting: Setting, side: str) -> None:
    if side == "upper":
        raise InputError('An upper bound cannot demonstrate a target. Use side="lower".')
    if setting.odds <= logit(goal.target) + 1e-9:  # the precision of R
        raise NotApplicableError(
            f"No test can demonstrate R >= {goal.target:.15g}: these distributions have R = "
            f"{expit(setting.odds):.6g} (failure probability {expit(-setting.odds):.3g}). Lower "
            "the target, or strengthen the design."
        )


def _sizing(
    setting: Setting, n: Any, m: Any, ratio: Any, max_size: int
) -> tuple[Callable[[int], Setting], int]:
    """The cell at each step of the search, and the last step. A step keeps batches equal."""
    given = {name: whole_number(name, x) for name, x in (("n", n), ("m", m)) if x is not None}
    fixed = {s: given[size_name(s)] for s in setting.sizes if size_name(s) in given}
    free = [side for side in setting.sizes if side not in fixed]
    if not free:
        raise InputError("No size is left to find. Leave out n or m, or use simulate.")
    factors = dict.fromkeys(free, 1.0)
    if ratio is not None:
        if len(set(map(size_name, free))) < 2:
            raise InputError("ratio needs two sizes to find. Leave it out.")
        if not isinstance(ratio, Real) or not 1 / max_size <= float(ratio) <= max_size:
            raise InputError(f"ratio must be between 1 / max_size and max_size, not {ratio!r}.")
        factors = {s: max(float(ratio) ** (1 if size_name(s) == "m" else -1), 1.0) for s in free}

    whole = {side: setting.tests[side].period for side in free}
    step = max(max(whole[side] / factors[side] for side in free), 1.0)

    def setting_at(size: int) -> Setting:
        found = {s: whole[s] * math.ceil(size * step * factors[s] / whole[s] - 1e-9) for s in free}
        return setting.resized(fixed | found)

    return setting_at, max(int(max_size / step / max(factors.values())), 1)


def _out_of_reach(goal: Goal, trial: Trial, fixed: bool) -> str:
    tally, figure = trial.tally, goal.figure(trial.tally)[0]
    found = [f"the figure is about {figure:.2g}"] if np.isfinite(figure) else []
    if tally.failures:
        found.append(f"{tally.failures} of {tally.replicates} replicates have no interval")
    batches = any(one.batches for one in trial.setting.tests.values())
    return (
        f"Out of reach: {goal}. With {trial.setting.sizes_text}, {' and '.join(found)}. Ease the "
        f"goal, or raise {'the fixed size or ' if fixed else ''}{'batches or ' * batches}max_size."
    )
