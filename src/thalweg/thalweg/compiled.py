"""How hot loops are compiled: cached on disk, and without the interpreter lock."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
# Numba compiles a function again for each integer width and each constant it is called with, unless widened by this.
widen = cast(Callable[[Any], int], np.int64)


def compiled(function: Function) -> Function:
    """Compile on the first call. Call it once before a control loop starts."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
