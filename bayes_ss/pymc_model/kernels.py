"""C functions for nutpie, kept on disk, so that a later process needs neither PyMC nor a compiler.

Numba files its cache under a function's source file. Each structure gets an empty file of its own,
named by a digest of everything that went into its code.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba import carray, types
from numba.core.errors import NumbaError

import bayes_ss
import frequentist
from bayes_ss.pymc_model.cache import kernel_folder

_SOURCES = {bayes_ss: ("graph", "priors"), frequentist: ("model",)}
_DOUBLES = types.CPointer(types.double)
_DENSITY = types.int64(types.uint64, _DOUBLES, _DOUBLES, _DOUBLES, _DOUBLES)
_COPY = types.int64(types.uint64, types.uint64, _DOUBLES, _DOUBLES, types.voidptr)

graph: Any = None  # each copy of `_density` has its own


def _density(size: Any, z: Any, gradient: Any, value: Any, numbers: Any) -> int:
    """To nutpie, a result above 0 is a point to reject."""
    try:
        height, slopes = graph(carray(z, size), carray(numbers, int(numbers[0])))
    except Exception:
        return 1
    value[0] = total = height.item()
    for i in range(size):
        gradient[i] = slopes[i]
        total += slopes[i]
    return 0 if np.isfinite(total) else 4


def _copy(size: Any, _: Any, z: Any, draw: Any, numbers: Any) -> int:
    for i in range(size):
        draw[i] = z[i]
    return 0


def density_kernel(structure: Any, build: Callable[[], Any]) -> Any:
    """`build` gives a Numba function of z and the numbers. It is called only if none is on disk."""
    return _kept(_density, _DENSITY, structure, build)


@cache
def copy_kernel() -> Any:
    return _kept(_copy, _COPY, "copy", lambda: None)


@cache
def _code_digest() -> str:
    digest = sha256(repr([version(name) for name in ("pymc", "pytensor", "scipy")]).encode())
    for package, folders in _SOURCES.items():
        for folder in folders:
            for path in sorted(Path(package.__path__[0], folder).rglob("*.py")):
                digest.update(path.read_bytes())
    return digest.hexdigest()


def _kept(function: Any, signature: Any, key: Any, build: Callable[[], Any]) -> Any:
    name = "kernel_" + sha256(repr((key, _code_digest())).encode()).hexdigest()[:32]
    source = kernel_folder() / f"{name}.py"

    def compiled(inner: Any, keep: bool = True) -> Any:
        code = function.__code__.replace(co_filename=str(source), co_name=name, co_qualname=name)
        copy = FunctionType(code, globals() | {"graph": inner})
        return numba.cfunc(signature, cache=keep)(copy)

    # With no graph, this succeeds only by loading.
    with suppress(NumbaError, OSError, RuntimeError):
        if source.exists():
            return compiled(None)
    inner = build()
    try:
        source.parent.mkdir(parents=True, exist_ok=True)
        source.open("a").close()
        return compiled(inner)
    except (OSError, RuntimeError):  # nowhere to keep it
        return compiled(inner, keep=False)
