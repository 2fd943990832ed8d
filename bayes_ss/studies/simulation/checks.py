"""What would make a study fail, found before its work starts."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from bayes_ss.priors.log_posterior import proper_log_posterior
from bayes_ss.studies.simulation.data import SimulatedData
from bayes_ss.studies.simulation.grid import names
from bayes_ss.studies.simulation.methods import METHODS, RANK_METHODS, Choices
from bayes_ss.studies.simulation.setting import Setting
from bayes_ss.studies.simulation.tasks import Study
from frequentist.arguments import whole_number
from frequentist.doubts import collected
from frequentist.errors import InputError, NotApplicableError, unknown_name
from frequentist.model.identification import gaps
from frequentist.model.problem import Problem

MOST_VALUES = 2_000_000  # in one replicate
_FEWEST_IN_TAIL = 5
_CENSORED_TRIALS = 4  # as one data set may have nothing censored, or be refused


def method_names(methods: Any) -> tuple[str, ...]:
    found = names("methods", methods)
    if not found:
        raise InputError(f"Name at least one method. Choose from: {', '.join(METHODS)}.")
    for name in found:
        if name not in METHODS:
            raise unknown_name("method", name, METHODS)
    return found


def checked_choices(
    methods: tuple[str, ...], level: Any, side: str, prior: Any, draws: Any, resamples: Any
) -> Choices:
    choices = Choices(
        level, side, prior, whole_number("draws", draws), whole_number("resamples", resamples)
    )
    least = round(_FEWEST_IN_TAIL / ndtr(-np.abs(choices.z).min()))
    if choices.draws < least and {"bayes", "bayesian-bootstrap"} & set(methods):
        raise InputError(
            f"{draws} draws cannot place a limit at level {level}. Use draws={least} or more."
        )
    if "bayes" not in methods and not (isinstance(prior, str) and prior.lower() == "jeffreys"):
        raise InputError('Only the method "bayes" takes a prior. Ask for it, or leave out prior.')
    return choices


def values_needed(setting: Setting, methods: tuple[str, ...]) -> int:
    ranked = set(methods) & set(RANK_METHODS)
    return sum(setting.sizes.values()) if ranked else setting.values_drawn


def check(study: Study, setting: Setting) -> None:
    if (values := values_needed(setting, study.methods)) > MOST_VALUES:
        raise InputError(
            f"Each replicate of {setting} takes {values:,} values, and the most is "
            f"{MOST_VALUES:,}. Use smaller samples."
        )
    with np.errstate(all="ignore"), collected():
        _check_levels(setting)
        _check_sizes(study, setting)
        rng, censored = (
            np.random.default_rng(0),
            any(o.censoring for o in setting.observed.values()),
        )
        trial = SimulatedData(setting, setting.draw(rng, _CENSORED_TRIALS if censored else 1))
        for row in range(0 if setting.plain else trial.data_sets.size):
            setting.problem_in(trial.data_sets, row)
        for name in study.methods:
            need = METHODS[name].need
            refused = trial.refused(need, study.choices.prior)
            try:
                for _, part in trial.parts(~refused) if need else [(None, trial)]:
                    METHODS[name].solve(name, part, study.choices, rng)
            except NotApplicableError as error:
                raise NotApplicableError(
                    f"The method {name!r} does not apply to {setting}: {str(error).rstrip('.')}."
                ) from None


def _check_levels(setting: Setting) -> None:
    for side, one in setting.observed.items():
        if one.censoring and one.censoring.kind == "pass-fail":
            levels, unknown = set(one.censoring.numbers), setting.models[side].unknown
            if len(levels) < len(set(unknown) - set(setting.shared)):
                raise InputError(
                    f"{one.censoring} has too few levels to estimate the {side}'s "
                    f"{' and '.join(unknown)}. Add a level, or name a parameter in known."
                )


def _best_case(setting: Setting) -> Problem:
    """Data that leave a parameter undetermined only if every replicate would."""
    counts = any(setting.models[side].discrete for side in setting.sizes)
    if setting.plain or (counts and setting.correlation is None and not setting.batches):
        return setting.problem({side: setting.stand_in(side) for side in setting.sizes})
    observed = {
        side: one
        if one.censoring and one.censoring.kind == "type2"
        else replace(one, censoring=None)
        for side, one in setting.observed.items()
    }
    best = replace(setting, observed=observed)
    return best.problem_in(best.draw(np.random.default_rng(0), 1), 0)


def _check_sizes(study: Study, setting: Setting) -> None:
    problem = _best_case(setting)
    if set(study.methods) - {"bayes", *RANK_METHODS}:
        for gap in gaps(problem)[:1]:
            raise InputError(
                f"{gap.reason}. Raise the sample size, or name {' or '.join(gap.parameters)} in "
                "known."
            )
    if "bayes" in study.methods:
        proper_log_posterior(problem, study.choices.prior)
