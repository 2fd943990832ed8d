"""What would make a study fail, found before its work starts."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from bayes_ss.posterior.target import proper_target
from bayes_ss.simulation.grid import names
from bayes_ss.simulation.methods import METHODS, RANK_METHODS, Choices, Replicates
from bayes_ss.simulation.setting import Setting
from bayes_ss.simulation.tasks import Study
from frequentist.arguments import whole_number
from frequentist.doubts import collected
from frequentist.errors import InputError, NotApplicableError, unknown_name
from frequentist.model.identification import gaps

MOST_VALUES = 2_000_000  # in one replicate
_FEWEST_IN_TAIL = 5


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
        _check_sizes(study, setting)
        rng = np.random.default_rng(0)
        trial = Replicates(setting, setting.draw(rng, 1))
        for name in study.methods:
            try:
                METHODS[name].solve(name, trial, study.choices, rng)
            except NotApplicableError as error:
                raise NotApplicableError(
                    f"The method {name!r} does not apply to {setting}: {str(error).rstrip('.')}."
                ) from None


def _check_sizes(study: Study, setting: Setting) -> None:
    """Distinct values leave a parameter undetermined only where there are too few of them."""
    values = {
        side: np.arange(min(n, 4)) + (2 if setting.true[side].discrete else np.euler_gamma)
        for side, n in setting.sizes.items()
    }
    problem = setting.problem(values)
    if set(study.methods) - {"bayes", *RANK_METHODS}:
        for gap in gaps(problem)[:1]:
            raise InputError(
                f"{gap.reason}. Raise the sample size, or name {' or '.join(gap.parameters)} in "
                "known."
            )
    if "bayes" in study.methods:
        proper_target(problem, study.choices.prior)
