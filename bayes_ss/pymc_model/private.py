"""Every use of nutpie's and PyTensor's internals by the sampler, none of which it depends on."""

from typing import Any

import numpy as np

from frequentist.numerics.arrays import Array

MOVED = (ImportError, AttributeError, TypeError)


def numba_function(function: Any) -> Any:
    """What a PyTensor function runs, for other Numba code to call."""
    return function.vm.jit_fn


def nutpie_model(density: Any, copy: Any, size: int, numbers: Array) -> Any:
    """From two C functions. nutpie's own wrapper takes seconds to compile in every process."""
    from nutpie.compile_pymc import CompiledPyMCModel

    return CompiledPyMCModel(
        dims={},
        compiled_logp_func=density,
        compiled_expand_func=copy,
        initial_point_func=lambda seed: np.random.default_rng(seed).uniform(-1, 1, size),
        shared_data={},
        shared_var_keys={},
        user_data=numbers,
        n_expanded=size,
        shape_info=(["z"], [slice(size)], [(size,)]),
        logp_func=None,
        expand_func=None,
        _n_dim=size,
        _shapes={"z": (size,)},
        _coords={},
    )
