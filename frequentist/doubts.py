"""Warnings about results, which a caller can take as text to stand beside the result.

`warnings.catch_warnings` acts on the whole process, so it would mix up threads. These do not.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from frequentist.errors import ReliabilityWarning

type Listener = Callable[[str, type[Warning]], object]

_LISTENERS: ContextVar[tuple[tuple[type[Warning], Listener], ...]] = ContextVar(
    "listeners", default=()
)


def warn(message: str, category: type[Warning], stacklevel: int = 2) -> None:
    """To this thread's innermost listener for the category, or else as a Python warning."""
    for wanted, listener in reversed(_LISTENERS.get()):
        if issubclass(category, wanted):
            listener(message, category)
            return
    warnings.warn(message, category, stacklevel=stacklevel + 1)  # noqa: TID251


@contextmanager
def listening(listener: Listener, category: type[Warning] = ReliabilityWarning) -> Iterator[None]:
    token = _LISTENERS.set((*_LISTENERS.get(), (category, listener)))
    try:
        yield
    finally:
        _LISTENERS.reset(token)


@contextmanager
def collected(category: type[Warning] = ReliabilityWarning) -> Iterator[list[str]]:
    """The list gets each message once. Other categories pass through."""
    messages: list[str] = []

    def keep(message: str, _: type[Warning]) -> None:
        if message not in messages:
            messages.append(message)

    with listening(keep, category):
        yield messages
