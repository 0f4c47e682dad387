"""Finding a planner or controller class by name. Plugins are code: names come from files and flags only."""

from collections.abc import Mapping
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from thalweg.errors import InputError, suggest


def find_plugin(kind: str, name: str, built_in: Mapping[str, str], base: type[Any]) -> Any:
    """The subclass of `base` called `name`: built in, in the entry-point group `thalweg.<kind>s`, or `module:Class`."""
    group = f"thalweg.{kind}s"
    target = built_in.get(name.lower(), name)
    if ":" not in target:
        installed = {entry.name: entry.value for entry in entry_points(group=group)}
        if name not in installed:
            fix = suggest(name, [*built_in, *installed])
            raise InputError(name, "", f"unknown {kind}; {fix}, or give module:Class")
        target = installed[name]
    try:
        found = EntryPoint(name, target, group).load()
    except (ImportError, AttributeError, SyntaxError, AssertionError, ValueError) as error:
        raise InputError(name, "", f"cannot load this {kind} ({error}); put its module on PYTHONPATH") from error
    if not (isinstance(found, type) and issubclass(found, base)):
        raise InputError(name, "", f"is not a {kind}; subclass thalweg.{base.__name__}")
    return found
