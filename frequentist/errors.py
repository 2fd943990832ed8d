"""The errors and warnings that both packages raise."""

from collections.abc import Iterable
from difflib import get_close_matches

__all__ = [
    "AccuracyWarning",
    "ConvergenceWarning",
    "ExtrapolationWarning",
    "InputError",
    "NotApplicableError",
    "ReliabilityWarning",
]


class InputError(ValueError):
    """The data, model or options cannot be used as given.

    >>> import frequentist as fq
    >>> try:
    ...     fq.Problem(40, fq.Sample([], fq.Normal()))
    ... except fq.InputError as error:
    ...     print(error)
    The strength sample is empty. Give at least one value.
    """


class NotApplicableError(InputError):
    """The method gives no valid answer for this model or these data.

    >>> import frequentist as fq
    >>> try:
    ...     fq.umvue(fq.Problem(40, fq.Sample([48, 52, 57], fq.Weibull())))
    ... except fq.NotApplicableError as error:
    ...     print(str(error)[:8])
    No UMVUE
    """


class NoPosteriorError(NotApplicableError):
    """The options are sound, but these data and priors give no posterior."""


class ReliabilityWarning(UserWarning):
    """Base of every warning about a result.

    To stop a script at any doubt:

    >>> import warnings
    >>> import bayes_ss as ss
    >>> warnings.simplefilter("error", ss.ReliabilityWarning)
    """


class AccuracyWarning(ReliabilityWarning):
    """A probability could not be computed to its usual accuracy.

    To make it an error:

    >>> import warnings
    >>> import bayes_ss as ss
    >>> warnings.simplefilter("error", ss.AccuracyWarning)
    """


class ConvergenceWarning(ReliabilityWarning):
    """The sampler's draws may not represent the posterior.

    To make it an error:

    >>> import warnings
    >>> import bayes_ss as ss
    >>> warnings.simplefilter("error", ss.ConvergenceWarning)
    """


class ExtrapolationWarning(ReliabilityWarning):
    """The failure probability rests on a family's tail, far beyond the data.

    To make it an error:

    >>> import warnings
    >>> import bayes_ss as ss
    >>> warnings.simplefilter("error", ss.ExtrapolationWarning)
    """


def unknown_name(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a misspelt name, with the nearest right one."""
    choices = list(choices)
    near = get_close_matches(str(name).lower(), choices, n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    return InputError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(choices)}.")
