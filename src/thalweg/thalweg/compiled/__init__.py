"""How hot loops are compiled: by numba, cached on disk, and without the interpreter lock."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from thalweg.compiled.cache import attach_cache

Function = TypeVar("Function", bound=Callable[..., Any])
# Numba compiles a function again for each integer width and each constant it is called with, unless widened by this.
widen = cast(Callable[[Any], int], np.int64)
# An index that is known not to be negative spares the check for one, which counts in the tightest loops.
unsigned = cast(Callable[[Any], int], np.uint64)
# One double in a sum makes all of it double, which halves the rounds that a vectorized loop does at once.
single = cast(Callable[[Any], float], np.float32)


def compiled(function: Function) -> Function:
    """Compiled by `thalweg compile`, or else on the first call. That call also loads it, so make it before a control
    loop starts."""
    return _compile(function)


def borrowing(function: Function) -> Function:
    """As `compiled`, for a function that makes no array. It counts no references, so arrays pass for nothing."""
    return _compile(function, _nrt=False)


def vectorized(function: Function) -> Function:
    """As `borrowing`, and free to reorder sums and to take all numbers to be finite, so that a loop with no branches
    does several rounds at once."""
    return _compile(function, _nrt=False, fastmath=True)


def _compile(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    attach_cache(dispatcher)
    return cast(Function, dispatcher)
