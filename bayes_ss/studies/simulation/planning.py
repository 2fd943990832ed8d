"""`plan`: how many units to test."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field as default, replace
from numbers import Real
from typing import Any

import numpy as np
from scipy.special import expit, logit

from bayes_ss.posterior.fitting import seed_of
from bayes_ss.studies.simulation.checks import checked_choices, is_default
from bayes_ss.studies.simulation.from_families import USUAL
from bayes_ss.studies.simulation.from_model import size_name
from bayes_ss.studies.simulation.goals import Demonstration, Goal, Width
from bayes_ss.studies.simulation.methods import METHODS
from bayes_ss.studies.simulation.running import Runner
from bayes_ss.studies.simulation.search import Search, Trial
from bayes_ss.studies.simulation.setting import Setting
from bayes_ss.studies.simulation.study import grid_of, warn_of
from bayes_ss.studies.simulation.tasks import Study
from frequentist import FieldRecord, Problem
from frequentist.arguments import probability, whole_number
from frequentist.choice import has_choice, usual
from frequentist.doubts import warn
from frequentist.engine import Ties
from frequentist.errors import InputError, NotApplicableError, ReliabilityWarning, unknown_name
from frequentist.model import Model, choices_of

_FEWEST_MISSES = 10  # that the replicates should hold when the chance is just met
_REPLICATES, _REPLICATES_IF_SLOW = 2000, 500


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What `plan` returns.

    Attributes:
        n, m: The sizes of the stress and strength samples; None for a side that is not sampled.
        achieved: The mean width, or the chance of reaching the target, at these sizes.
        mcse: The Monte Carlo standard error of `achieved`.
        goal: What was asked for, in words.
        families: For each sampled side, the family or families that the analysis must take. The
            plan holds only for that analysis.
        coverage: The share of the replicates whose interval holds the true R.
        failures: The replicates on which the method gave no interval.
        seed: Passed as `rng`, it repeats the search.
        sizes, batches: By side, the number of units, and of batches if there are any.
        without_evidence: The `sizes` that the goal would take with no prior and no field record.
            It is None if there is no such evidence, or if the goal is out of reach without it.

    >>> import bayes_ss as ss
    >>> found = ss.plan(1, ss.Exponential(rate=0.01), target=0.95, replicates=200, rng=1)
    >>> found.n, found.achieved >= 0.8, found.families
    (None, True, {'strength': 'Exponential()'})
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
    batches: dict[str, int] = default(default_factory=dict)
    sizes: dict[str, int] = default(default_factory=dict)
    families: dict[str, str] = default(default_factory=dict)
    without_evidence: dict[str, int] | None = None


def plan(
    stress: Any,
    strength: Any = None,
    *,
    width: float | None = None,
    target: float | None = None,
    chance: float | None = None,
    family: Any = None,
    method: str | None = None,
    n: int | None = None,
    m: int | None = None,
    ratio: float | None = None,
    max_size: int = 10_000,
    replicates: int | None = None,
    truth: Mapping[str, Any] | None = None,
    known: Iterable[str] = (),
    rng: Any = None,
    ties: Ties = "fail",
    shared: Iterable[str] = (),
    level: float = 0.95,
    side: str | None = None,
    prior: Any = "jeffreys",
    field: FieldRecord | None = None,
    draws: int = 1000,
    resamples: int = 999,
    workers: int | None = None,
    client: Any = None,
    censoring: Any = None,
    truncated: Any = None,
    batch_sd: Any = None,
    batches: Any = None,
    batch_size: Any = None,
    correlation: float | None = None,
) -> Plan:
    """The smallest samples that meet a goal, if the distributions are the ones given.

    Args:
        width: The goal of an interval whose mean width is at most this.
        target, chance: The goal of a lower limit at or above `target`, with at least this
            chance. The default chance is 0.8.
        family: What the analysis will take each side to be. "usual" is the default report, in
            which no family is named and the bound is the worst among several. "true" names the
            true family, which takes fewer units. The default is "usual" for a side whose true
            family is among the usual ones, with no parameter known. `shared`, `prior` and
            `method` all presume a family, so with those it is "true".
        method: An interval method, or "bayes". The default is "auto", or "bayes" with a prior.
        prior: What is known already, earlier tests included, as for `fit`.
        field: A `FieldRecord` that is in hand. Every replicate has it, or a template's own.
        n, m: Give one to fix that sample's size, and search for the other.
        ratio: Otherwise m / n. The default is 1.
        max_size: The largest sample to consider.
        replicates: The default is 2,000, or 500 if two sides have a choice of families.
        side: The default is "two-sided" for a width, and "lower" for a target.
        batches, batch_size: With `batches` it finds how many units each needs, and with
            `batch_size` how many batches. `n` and `m` count the units of all the batches.

    The other arguments are those of `simulate`, with one number in place of any list.

    Returns:
        A `Plan`. A goal that is out of reach raises `NotApplicableError`.

    >>> import bayes_ss as ss
    >>> found = ss.plan(75, ss.Normal(100, 5), target=0.99, family="true", replicates=200, rng=1)
    >>> 5 < found.m < 12
    True
    """
    # The search sets the sizes. These only say which sides are sampled.
    if isinstance(stress, Model):
        sizes: tuple[int | None, int | None] = None, None
    else:
        sizes = 1, None if n is None and m is None else 1
    test = {"known": known, "ties": ties, "shared": shared, "censoring": censoring}
    test |= {"truncated": truncated, "correlation": correlation, "field": field}
    test |= {"batch_sd": batch_sd, "batches": batches, "batch_size": batch_size}

    def setting_for(family: object) -> Setting:
        grid = grid_of(stress, strength, *sizes, truth, family=family, **test)
        if grid.axes:
            raise InputError(f"A plan takes one number for {' and '.join(grid.axes)}, not a list.")
        return grid.settings[0]

    setting = setting_for(family)
    names_the_family = shared or method not in (None, "auto") or not is_default(prior)
    if family is None and not names_the_family and not isinstance(stress, Model):
        setting = setting_for(dict.fromkeys(_among_the_usual(setting), USUAL))

    setting = replace(setting, redraws_field=False)
    slow = len(choices_of(setting.template)) > 1
    goal, replicates = _goal(width, target, chance, replicates, slow)
    side = side or ("two-sided" if isinstance(goal, Width) else "lower")
    method = method or _signed_on(setting, prior)
    if method not in (offered := [name for name in METHODS if METHODS[name].has_interval]):
        raise unknown_name("interval method", method, offered)
    choices = checked_choices((method,), level, side, prior, draws, resamples)
    study = Study((method,), choices, replicates, seed_of(rng))
    if isinstance(goal, Demonstration):
        _check_target(goal, setting, side)
        study = replace(study, target=logit(goal.target))
    runner, max_size = Runner(workers, client), whole_number("max_size", max_size)

    def search(study: Study, setting: Setting) -> Trial:
        trial = Search(goal, study, runner, *_sizing(setting, n, m, ratio, max_size)).run()
        if not trial.met:
            raise NotApplicableError(_out_of_reach(goal, trial, fixed=(n, m) != (None, None)))
        return trial

    trial, without_evidence = search(study, setting), None
    if setting.structure.field or not is_default(prior):
        bare = replace(study, choices=replace(choices, prior="jeffreys"))
        if isinstance(setting.template, Problem):
            setting = replace(setting, template=replace(setting.template, field=None))
        with suppress(InputError):
            without_evidence = search(bare, setting).setting.sample_sizes
    warn_of(trial.results, [trial.setting])
    return replace(_plan_of(trial, goal, study), without_evidence=without_evidence)


def _signed_on(setting: Setting, prior: object) -> str:
    """The method to plan for. A prior counts only in the credible bound."""
    if is_default(prior):
        return "auto"
    if has_choice(setting.template):
        raise InputError(
            "With a choice of families a report signs on the confidence bound, which no prior "
            'changes. Name one family, or plan for the credible bound with method="bayes".'
        )
    return "bayes"


def _among_the_usual(setting: Setting) -> list[str]:
    """The sides whose true family is a candidate of a report that names none."""
    return [
        side
        for side, test in setting.tests.items()
        if test.sample.family in usual(side, test.sample).families
    ]


def _plan_of(trial: Trial, goal: Goal, study: Study) -> Plan:
    setting, (method,), choices = trial.setting, study.methods, study.choices
    achieved, mcse = goal.figure(trial.tally)
    coverage, error = trial.tally.share(trial.tally.covered)
    if 1 - coverage - 3 * error > 1.2 * (1 - choices.level):
        remedy = "Try another method" if is_default(choices.prior) else "Check the prior"
        warn(
            f"With {setting.sizes_text}, the {method} interval covers R in only "
            f"{coverage:.1%} of the replicates, so the plan is too hopeful. {remedy}.",
            ReliabilityWarning,
            stacklevel=3,
        )
    first = {name: sides[0] for name, sides in setting.by_sample.items()}
    sizes = setting.sample_sizes
    largest = {size_name(name): sizes[name] for name in sorted(sizes, key=sizes.__getitem__)}
    return Plan(
        n=largest.get("n"),
        m=largest.get("m"),
        achieved=float(achieved),
        mcse=float(mcse),
        goal=str(goal),
        coverage=coverage,
        failures=trial.tally.failures,
        replicates=study.replicates,
        method=method,
        level=float(choices.level),
        side=choices.side,
        seed=study.seed,
        batches={name: count for name in sizes if (count := setting.batches.get(first[name]))},
        sizes=sizes,
        families={name: repr(setting.tests[first[name]].sample.family) for name in sizes},
    )


def _goal(
    width: float | None,
    target: float | None,
    chance: float | None,
    replicates: int | None,
    slow: bool,
) -> tuple[Goal, int]:
    """The goal, and the number of replicates that judge it."""
    if (width is None) == (target is None):
        raise InputError("Give one goal: a width for the interval, or a target for R.")
    count = _REPLICATES_IF_SLOW if slow else _REPLICATES
    count = count if replicates is None else whole_number("replicates", replicates, 100)
    if width is not None:
        if chance is not None:
            raise InputError("A chance goes with a target. A width is met on average.")
        return Width(probability("width", width, 0.1)), count
    chance = probability("chance", 0.8 if chance is None else chance, 0.8)
    if count < (least := round(_FEWEST_MISSES / (1 - chance))):
        raise InputError(f"To measure a chance of {chance}, use replicates={least} or more.")
    return Demonstration(probability("target", target, 0.99), chance), count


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
    setting: Setting, n: int | None, m: int | None, ratio: object, max_size: int
) -> tuple[Callable[[int], Setting], int]:
    """The cell at each step of the search, and the last step. A step keeps batches equal."""
    given = {name: whole_number(name, x) for name, x in (("n", n), ("m", m)) if x is not None}
    fixed = {s: given[size_name(s)] for s in setting.sizes if size_name(s) in given}
    free = [side for side in setting.sizes if side not in fixed]
    if not free:
        raise InputError("No size is left to find. Leave out n or m, or use simulate.")
    for side in free:
        if (scheme := setting.tests[side].censoring) and scheme.size:
            raise InputError(f"{scheme} fixes the size. Give it, or plan with type2 censoring.")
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
    unnamed = (
        " With no family named, the worst plausible one decides. If you can justify the true one, "
        'plan with family="true" (--family true), and name it in the analysis.'
    )
    return (
        f"Out of reach: {goal}. With {trial.setting.sizes_text}, {' and '.join(found)}. Ease the "
        f"goal, or raise {'the fixed size or ' if fixed else ''}{'batches or ' * batches}max_size."
        f"{unnamed * bool(trial.setting.usual)}"
    )
