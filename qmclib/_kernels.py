"""The decorator for compiled loops, and the few machine operations that Numba lacks."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from qmclib._cache import KernelCache

# Numba's options for a `step_kernel`.
STEP: Any = {"forceinline": True, "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
STEP |= {"fastmath": {"contract"}, "error_model": "numpy"}


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first call, free of the interpreter lock, and cache on disk where that is possible."""
    options.setdefault("fastmath", {"contract"})
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = numba.njit(**options)(function)
    with suppress(RuntimeError, OSError):  # no writable folder for the cache
        compiled._cache = KernelCache(function)
    return compiled


def sum_kernel(function: Callable[..., Any]) -> Any:
    """Compile a kernel whose sums may be reordered, so that they vectorise."""
    return kernel(function, fastmath={"contract", "reassoc"})


def step_kernel(function: Callable[..., Any]) -> Any:
    """Compile one step of a hot loop, which must allocate nothing.

    It is inlined, and counts no references to its arrays. Those counts are atomic, and would cost more than the step.
    Only kernels can call it: an entry from Python would take longer to compile than the step itself.
    """
    return kernel(function, **STEP)


def sum_step_kernel(function: Callable[..., Any]) -> Any:
    """Compile a step whose sums may be reordered."""
    return kernel(function, **STEP | {"fastmath": {"contract", "reassoc"}})


def _stack(typing_context: Any, size: Any, dtype: Any) -> Any:
    """Return a pointer to a fixed number of items on the stack, for `numba.carray`. They can live in registers."""

    def emit(context: Any, builder: Any, *_: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_data_type(dtype.dtype), size=size.literal_value)

    return types.CPointer(dtype.dtype)(size, dtype), emit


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


def _four_cubics(typing_context: Any, table: Any, rows: Any, x: Any, first: Any) -> Any:
    """Do ``x[i] = polyval(table[rows[i]], x[i])`` for four i from `first`, in vector registers.

    LLVM would fetch the sixteen coefficients one by one. This loads four whole rows, and transposes them.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        table, rows, x = (context.make_array(signature.args[k])(context, builder, arguments[k]).data for k in range(3))
        four = ir.VectorType(ir.DoubleType(), 4).as_pointer()
        rows, x = builder.gep(rows, [arguments[3]]), builder.bitcast(builder.gep(x, [arguments[3]]), four)
        places = [builder.load(builder.gep(rows, [ir.IntType(64)(k)])) for k in range(4)]
        a, b, c, d = (builder.load(builder.gep(builder.bitcast(table, four), [k]), align=8) for k in places)

        def pick(left: Any, right: Any, lanes: list[int]) -> Any:
            return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(ir.IntType(32), 4), lanes))

        ac, bd = ([pick(*pair, [k, k + 1, k + 4, k + 5]) for k in (0, 2)] for pair in ((a, c), (b, d)))
        value, *lower = (pick(ac[half], bd[half], [k, k + 4, k + 2, k + 6]) for half in (0, 1) for k in (0, 1))
        for column in lower:
            value = builder.fadd(builder.fmul(value, builder.load(x, align=8)), column)
        builder.store(value, x, align=8)

    return types.void(table, rows, x, first), emit


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Ask the processor to bring ``array[index]`` into its cache. An index past the end does no harm."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data, word = context.make_array(signature.args[0])(context, builder, arguments[0]).data, ir.IntType(32)
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])  # to read, to keep, and as data

    return types.void(array, index), emit


stack: Any = intrinsic(prefer_literal=True)(_stack)
four_cubics: Any = intrinsic(_four_cubics)
prefetch: Any = intrinsic(_prefetch)
