"""How hot loops are compiled: cached on disk, and without the interpreter lock."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
# Numba compiles a function again for each integer width and each constant it is called with, unless widened by this.
widen = cast(Callable[[Any], int], np.int64)
# An index that is known not to be negative spares the check for one, which counts in the tightest loops.
unsigned = cast(Callable[[Any], int], np.uint64)


def compiled(function: Function) -> Function:
    """Compile on the first call. Call it once before a control loop starts."""
    return _compile(function)


def borrowing(function: Function) -> Function:
    """As `compiled`, for a function that makes no array. It counts no references, so arrays pass for nothing."""
    return _compile(function, _nrt=False)


def _compile(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    # Numba drops cached code when its own file changes, but not when a function that it calls in another file does.
    with suppress(AttributeError, OSError):
        index = dispatcher._cache._cache_file
        stamps = [Path(file).stat().st_mtime for file in sorted(_callee_files(function.__globals__))]
        index._source_stamp = (index._source_stamp, *stamps)
    return cast(Function, dispatcher)


def _callee_files(names: dict[str, Any]) -> set[str]:
    """The other files whose compiled functions a module has imported, directly or through them."""
    files = set()
    for value in list(names.values()):
        if isinstance(value, numba.core.dispatcher.Dispatcher) and (home := value.py_func.__globals__) is not names:
            files |= {home["__file__"], *_callee_files(home)}
    return files
