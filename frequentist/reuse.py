"""Work that several results of one analysis share, kept only while that analysis runs."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_KEPT: ContextVar[dict[Hashable, Any] | None] = ContextVar("kept", default=None)


@contextmanager
def reusing() -> Iterator[None]:
    token = _KEPT.set({})
    try:
        yield
    finally:
        _KEPT.reset(token)


def reused[T](make: Callable[..., T], *arguments: Hashable) -> T:
    """`make(*arguments)`, which within `reusing` is called only once."""
    if (kept := _KEPT.get()) is None:
        return make(*arguments)
    if (key := (make, *arguments)) not in kept:
        kept[key] = make(*arguments)
    return kept[key]
