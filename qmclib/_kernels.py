"""The decorator for compiled loops, and the bit operations that Numba lacks.

Numba renews its disk cache only when a kernel's own file changes. After editing this file, delete the
``__pycache__`` folders.
"""

from collections.abc import Callable
from typing import Any

import numba
from numba import types
from numba.extending import intrinsic


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first call, free of the interpreter lock, and cache on disk where that is possible."""
    options |= {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no writable folder for the cache
        return numba.njit(**options)(function)


def step_kernel(function: Callable[..., Any]) -> Any:
    """Compile one step of a hot loop, which must allocate nothing.

    It is inlined, and counts no references to its arrays. Those counts are atomic, and would cost more than the step.
    """
    return kernel(function, forceinline=True, _nrt=False)


def _unary(source: Any, result: Any, emit: Callable[[Any, Any, Any], Any]) -> Any:
    """Wrap one LLVM instruction as a function that kernels can call."""

    def typed(typing_context: Any, value: Any) -> Any:
        return result(source), lambda context, builder, _, arguments: emit(context, builder, arguments[0])

    return intrinsic(typed)


def _reinterpret(source: Any, result: Any) -> Any:
    return _unary(source, result, lambda c, builder, x: builder.bitcast(x, c.get_value_type(result)))


float_from_bits = _reinterpret(types.uint64, types.float64)
bits_of_float = _reinterpret(types.float64, types.uint64)
reverse_bits = _unary(types.uint64, types.uint64, lambda _, builder, x: builder.bitreverse(x))
trailing_zeros = _unary(
    types.int64, types.int64, lambda c, builder, x: builder.cttz(x, c.get_constant(types.boolean, False))
)
