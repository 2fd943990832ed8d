"""What would make a study fail, found before its work starts."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from bayes_ss.priors.log_posterior import proper_log_posterior
from bayes_ss.priors.sharing import checked_priors, prior_for
from bayes_ss.studies.simulation.arguments import names
from bayes_ss.studies.simulation.data import SimulatedData
from bayes_ss.studies.simulation.methods import (
    BAYES_METHODS,
    METHODS,
    RANK_METHODS,
    Choices,
    answer,
)
from bayes_ss.studies.simulation.setting import Setting, stand_in
from bayes_ss.studies.simulation.tasks import Study
from frequentist import Sample
from frequentist.arguments import whole_number
from frequentist.checks import unchecked
from frequentist.choice import combinations, has_choice
from frequentist.data import observations_of
from frequentist.doubts import collected
from frequentist.errors import InputError, NotApplicableError, unknown_name
from frequentist.model import Model, gaps

MOST_VALUES = 2_000_000  # in one replicate
_FEWEST_IN_TAIL = 5
_TRIALS = 4  # as one data set may have nothing censored, or be refused
_BEST_OF = 8  # as a failure mode may be rare, or a value outside the family that is fitted


def method_names(methods: object) -> tuple[str, ...]:
    found = names("methods", methods)
    if not found:
        raise InputError(f"Name at least one method. Choose from: {', '.join(METHODS)}.")
    for name in found:
        if name not in METHODS:
            raise unknown_name("method", name, METHODS)
    return found


def is_default(prior: object) -> bool:
    return isinstance(prior, str) and prior.lower() == "jeffreys"


def checked_choices(
    methods: tuple[str, ...], level: float, side: str, prior: object, draws: int, resamples: int
) -> Choices:
    choices = Choices(
        level, side, prior, whole_number("draws", draws), whole_number("resamples", resamples)
    )
    least = round(_FEWEST_IN_TAIL / ndtr(-np.abs(choices.z).min()))
    if choices.draws < least and {*BAYES_METHODS, "bayesian-bootstrap"} & set(methods):
        raise InputError(
            f"{draws} draws cannot place a limit at level {level}. Use draws={least} or more."
        )
    if not set(BAYES_METHODS) & set(methods) and not is_default(prior):
        raise InputError('Only the method "bayes" takes a prior. Ask for it, or leave out prior.')
    if "bayes-hdi" in methods and side != "two-sided":
        raise InputError('A highest-density interval has two sides. For a bound, use "bayes".')
    return choices


def check(study: Study, setting: Setting) -> None:
    """Raises the error that every replicate of this cell would meet."""
    ranked = set(study.methods) & set(RANK_METHODS)
    if (values := sum(setting.sizes.values()) if ranked else setting.values_drawn) > MOST_VALUES:
        raise InputError(
            f"Each replicate of {setting} takes {values:,} values, and the most is "
            f"{MOST_VALUES:,}. Use smaller samples."
        )
    with np.errstate(all="ignore"), collected(), unchecked():
        _check_censoring(setting)
        _check_best_case(study, setting)
        rng = np.random.default_rng(0)
        trial = SimulatedData.draw(setting, rng, 1 if setting.plain else _TRIALS)
        for name in study.methods:
            try:
                answer(name, trial, study.choices, rng, trial=True)
            except NotApplicableError as error:
                raise NotApplicableError(
                    f"The method {name!r} does not apply to {setting}: {str(error).rstrip('.')}."
                ) from None


def _check_censoring(setting: Setting) -> None:
    for side, test in setting.tests.items():
        scheme, unknown = test.censoring, setting.structure.families[side].unknown
        if scheme and scheme.size not in (None, test.size):
            raise InputError(
                f"{scheme} has {len(scheme.numbers)} failures, and with those withdrawn "
                f"{scheme.size} units. The {side} sample has {test.size}. Make them agree."
            )
        needed = (
            2 if has_choice(setting.template) else len({*unknown} - {*setting.structure.shared})
        )
        if scheme and scheme.kind == "pass-fail" and len(set(scheme.numbers)) < needed:
            raise InputError(
                f"{scheme} has too few levels to estimate the {side}'s {' and '.join(unknown)}. "
                "Add a level, or name a parameter in known."
            )


def _check_best_case(study: Study, setting: Setting) -> None:
    """Refuses sizes that leave a parameter undetermined even in data with no bad luck."""
    tests, stand_ins = {}, {}
    for side, test in setting.tests.items():
        fixed, family = test.censoring and test.censoring.at_failures, test.sample.family
        tests[side] = test if fixed else replace(test, censoring=None)
        if setting.plain or (family.discrete and observations_of(test.sample).plain):
            stand_ins[side] = Sample(stand_in(family, test.size), family)
    if len(stand_ins) == len(tests):
        return _check_sizes(study, setting.template._with_samples(stand_ins))
    best = replace(setting, tests=tests)
    data = SimulatedData.draw(best, np.random.default_rng(0), _BEST_OF, with_values=True)
    for row in range(1, _BEST_OF):
        with suppress(InputError):
            return _check_sizes(study, data.problem(row)._with_samples(stand_ins))
    return _check_sizes(study, data.problem(0)._with_samples(stand_ins))


def _check_sizes(study: Study, problem: Model) -> None:
    prior = study.choices.prior
    if has_choice(problem):
        named = combinations(problem)[0].model
        problem, prior = named, prior_for(named, checked_priors(problem, prior))
    if set(study.methods) - {*BAYES_METHODS, *RANK_METHODS}:
        for gap in gaps(problem)[:1]:
            raise InputError(
                f"{gap.reason}. Raise the sample size, or name {' or '.join(gap.parameters)} in "
                "known."
            )
    if set(BAYES_METHODS) & set(study.methods):
        proper_log_posterior(problem, prior)
