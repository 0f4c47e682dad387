"""How hot loops are compiled: cached on disk, and without the interpreter lock."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on the first call. Call it once before a control loop starts."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
