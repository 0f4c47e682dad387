"""The argument types with which each compiled function is called, as `signatures.txt` lists them.

A line reads `module.function(float64, int32[2, C], module.NamedTuple(int64, int64))`. An array gives its dimensions,
its layout, and perhaps `readonly`. `scripts/signatures.py` writes the list.
"""

import ast
import pkgutil
import sys
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.dispatcher import Dispatcher

LIST = Path(__file__).with_suffix(".txt")
_PACKAGE = Path(__file__).parents[1]


def all_kernels() -> dict[str, Any]:
    """Every compiled function of the package, by its full name."""
    files = (file for file in sorted(_PACKAGE.rglob("*.py")) if b"from thalweg.compiled import" in file.read_bytes())
    modules = (import_module(".".join(file.relative_to(_PACKAGE.parent).with_suffix("").parts)) for file in files)
    found = (value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher))
    return {f"{kernel.__module__}.{kernel.__name__}": kernel for kernel in found}


def callees(kernel: Any) -> Iterator[Any]:
    """The compiled functions that it calls."""
    named = map(kernel.py_func.__globals__.get, kernel.py_func.__code__.co_names)
    return (value for value in named if isinstance(value, Dispatcher) and value is not kernel)


def listed() -> list[str]:
    return LIST.read_text(encoding="utf-8").splitlines()


def parse_line(line: str) -> tuple[Any, tuple[Any, ...]]:
    """The function and its argument types. Raises ValueError if the code no longer fits the line."""
    call = ast.parse(line, mode="eval").body
    assert isinstance(call, ast.Call)
    kernel = _find(call.func)
    if not isinstance(kernel, Dispatcher) or kernel.py_func.__code__.co_argcount != len(call.args):
        raise ValueError("its arguments have changed")
    return kernel, tuple(map(_type_of, call.args))


def format_line(name: str, arguments: tuple[Any, ...]) -> str:
    """Raises TypeError for types that only one compiled function passes to another."""
    return f"{name}({', '.join(map(_text_of, arguments))})"


def _find(node: ast.expr) -> Any:
    try:
        return pkgutil.resolve_name(":".join(ast.unparse(node).rsplit(".", 1)))
    except (ImportError, AttributeError):
        raise ValueError(f"there is no {ast.unparse(node)}") from None


def _type_of(node: ast.expr) -> Any:
    match node:
        case ast.Name(name):
            return getattr(types, name)
        case ast.Subscript(element, ast.Tuple([ast.Constant(dimensions), ast.Name(layout), *readonly])):
            return types.Array(_type_of(element), dimensions, layout, readonly=bool(readonly))
        case ast.Tuple(members):
            return types.BaseTuple.from_types([*map(_type_of, members)])
        case ast.Call(named_tuple, members):
            if len((cls := _find(named_tuple))._fields) != len(members):
                raise ValueError(f"the fields of {cls.__name__} have changed")
            return types.BaseTuple.from_types([*map(_type_of, members)], cls)
    return numba.from_dtype(_find(node))


def _text_of(kind: Any) -> str:
    if isinstance(kind, types.Array):
        return f"{_text_of(kind.dtype)}[{kind.ndim}, {kind.layout}{', readonly' * (not kind.mutable)}]"
    if isinstance(kind, types.BaseNamedTuple):
        return format_line(f"{kind.instance_class.__module__}.{kind.instance_class.__name__}", kind.types)
    if isinstance(kind, types.BaseTuple):
        return f"({', '.join(map(_text_of, kind))}{',' * (len(kind) == 1)})"
    if isinstance(kind, types.Record):
        return min(_record_names(kind))
    if type(kind) in (types.Integer, types.Float, types.Complex, types.Boolean, types.NoneType):
        return str(kind).replace("bool", "boolean")
    raise TypeError(f"{kind} cannot be listed")


def _record_names(kind: Any) -> Iterator[str]:
    for module_name, module in list(sys.modules.items()):
        for name, value in vars(module).items() if module_name.startswith("thalweg.") else ():
            if isinstance(value, np.dtype) and value.names and numba.from_dtype(value) == kind:
                yield f"{module_name}.{name}"
