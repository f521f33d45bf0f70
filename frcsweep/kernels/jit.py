"""How kernels are compiled and cached."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from frcsweep.kernel_cache import enable_caching
from frcsweep.kernels.compiling import HelperCompiler, KernelCompiler, without_literals

Array = NDArray[np.float64]
Index = NDArray[np.int64]
Flags = NDArray[np.int8]
Function = TypeVar("Function", bound=Callable[..., Any])

# Of fast-math, only fused multiply-add: the other options break NaN tests or reorder sums.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on its first call, and cache it on disk."""
    compiled = numba.njit(pipeline_class=KernelCompiler, no_cfunc_wrapper=True, **_OPTIONS)(function)
    enable_caching(compiled)
    return cast(Function, compiled)


def helper(function: Function, *attributes: str, **options: Any) -> Function:
    """Compile a function that only kernels and helpers call. It may not allocate or return arrays.

    That lets it skip reference counting, which would cost more than most helpers' arithmetic.
    `attributes` are LLVM's, such as "noinline".
    """
    # Unless told otherwise, a helper would be forced inline if its first caller was.
    internal = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False, "forceinline": False}
    compiler = functools.partial(HelperCompiler, attributes=attributes)
    compiled = numba.njit(pipeline_class=compiler, **_OPTIONS | internal | options)(function)
    return cast(Function, without_literals(compiled))


def inline(function: Function) -> Function:
    """A `helper` that is copied into its callers, so that their loops can be vectorised."""
    return helper(function, forceinline=True)


def apart(function: Function) -> Function:
    """A `helper` that is never copied into its callers. One huge function compiles far more slowly than its parts."""
    return helper(function, "noinline")


def compact(function: Function) -> Function:
    """An `apart` helper whose loops are too short, or run too seldom, to be worth unrolling or vectorising."""
    return helper(function, "noinline", "optsize")
