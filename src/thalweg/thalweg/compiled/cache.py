"""The disk cache of compiled functions. This is the only code that relies on numba's private names.

It differs from numba's own in four ways:
- Code is dropped when a function, constant or named tuple that it takes from another file changes.
- Loading does not import numba's compiler and SciPy, which would cost each node time and memory.
- An index that an earlier release wrote, with classes that have since been renamed, counts as empty.
- Processes that compile the same function at once cannot mix up each other's files.
"""

import fcntl
import hashlib
import os
import sys
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.dispatcher import Dispatcher
from numba.core.runtime import rtsys

from thalweg.errors import ThalwegError

_RELIED_ON = ("_load_overload", "_cache_file._source_stamp", "_cache_file._load_index", "save_overload", "cache_path")


class _Index(IndexDataCacheFile):  # type: ignore[misc]
    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except (AttributeError, ImportError):  # numba unpickles the argument types before it looks at the stamp
            return {}


class _Cache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        return self._load_overload(signature, target_context)

    def save_overload(self, signature: Any, result: Any) -> None:
        Path(self.cache_path).mkdir(parents=True, exist_ok=True)
        folder = os.open(self.cache_path, os.O_RDONLY)
        try:
            fcntl.flock(folder, fcntl.LOCK_EX)
            super().save_overload(signature, result)
        finally:
            os.close(folder)


def attach_cache(dispatcher: Any) -> None:
    """Raises ThalwegError if numba has changed so that stale code could be run."""
    _require(dispatcher, "_cache.load_overload")
    disk = _Cache(dispatcher.py_func)
    for name in _RELIED_ON:
        _require(disk, name)
    disk._cache_file.__class__ = _Index
    disk._cache_file._source_stamp = sorted(_inputs(dispatcher.py_func.__globals__))
    dispatcher._cache = disk


def cached_signatures(dispatcher: Any) -> set[tuple[Any, ...]]:
    """The argument types for which the disk holds current code."""
    return {tuple(key[0]) for key in dispatcher._cache._cache_file._load_index()}


def _require(owner: Any, dotted_name: str) -> None:
    for name in dotted_name.split("."):
        if not hasattr(owner, name):
            problem = f"numba {numba.__version__} has changed its cache, and has no '{dotted_name}'"
            raise ThalwegError(f"{problem}; install an earlier numba, and report this")
        owner = getattr(owner, name)


def _inputs(names: dict[str, Any]) -> set[str]:
    """What a module's compiled code is made from: its file, its numbers, and the same of what it has imported."""
    inputs = {_digest(names["__file__"])}
    others = {}
    for name, value in list(names.items()):
        if isinstance(value, Dispatcher) and (home := value.py_func.__globals__) is not names:
            others[home["__file__"]] = home
        elif isinstance(value, type) and issubclass(value, tuple) and value.__module__.startswith("thalweg."):
            inputs.add(_digest(sys.modules[value.__module__].__file__))
        elif isinstance(value, int | float) and name.isupper():
            inputs.add(f"{name}={value!r}")
    return inputs.union(*map(_inputs, others.values()))


@cache
def _digest(file: str) -> str:
    """Of the contents, since installing, git and Docker all change a file's time."""
    return hashlib.sha256(Path(file).read_bytes()).hexdigest()
