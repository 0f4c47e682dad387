"""Typed, frozen parameter sets with units and ranges, and their checking.

    @parameters
    class BrakeParameters:
        margin: float = setting(0.05, "m", "Room left after stopping.", ge=0)

YAML checking, ROS parameter declarations and the reference tables all come from these classes.
"""

import dataclasses
from collections.abc import Iterator, Mapping
from os import PathLike
from typing import Any, NamedTuple, TypeVar, cast, get_args, get_type_hints

import pydantic
from typing_extensions import dataclass_transform

from thalweg.errors import InputError, suggest

T = TypeVar("T")
_LARGEST = 1e10
_CONFIG = pydantic.ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True, coerce_numbers_to_str=True)


def setting(default: Any, unit: str, meaning: str, **bounds: float) -> Any:
    """A field with a default; `...` for a required one. Bounds are ge, gt, le and lt."""
    limits: dict[str, Any] = bounds
    return pydantic.Field(default, description=meaning, json_schema_extra={"unit": unit}, **limits)


@dataclass_transform(frozen_default=True, kw_only_default=True)
def parameters(cls: type[T]) -> type[T]:
    """Make `cls` a frozen dataclass that checks its values. `__post_init__` may raise ValueError."""
    return cast(type[T], pydantic.dataclasses.dataclass(cls, frozen=True, kw_only=True, config=_CONFIG))


class Description(NamedTuple):
    """One field of a parameter set. `default` is `...` where the field is required."""

    name: str
    type: Any
    default: Any
    unit: str
    meaning: str
    bounds: dict[str, float]


def describe(cls: type[Any]) -> Iterator[Description]:
    """The fields of a parameter set, in order."""
    for name, field in cls.__pydantic_fields__.items():
        bounds = {
            kind: getattr(bound, kind)
            for bound in field.metadata
            for kind in ("ge", "gt", "le", "lt")
            if hasattr(bound, kind)
        }
        default = ... if field.is_required() else field.get_default(call_default_factory=True)
        unit = (field.json_schema_extra or {}).get("unit", "")
        yield Description(name, field.annotation, default, unit, field.description or "", bounds)


def parse(cls: type[T], values: object, source: str | PathLike[str], section: str = "") -> T:
    """Build a parameter set from plain data, or raise InputError for the first wrong field."""
    if values is None:
        values = {}
    if not isinstance(values, Mapping):
        raise InputError(source, section, "expected lines of 'name: value'")
    _refuse_vast_numbers(values, source, section)
    try:
        return pydantic.TypeAdapter(cls).validate_python(values)
    except pydantic.ValidationError as error:
        # A mistyped key also shows up as a missing one; the mistyped one is the cause.
        fault = min(error.errors(), key=lambda fault: fault["type"] != "unexpected_keyword_argument")
        field = ".".join(str(part) for part in (section, *fault["loc"]) if part != "")
        raise InputError(source, field, _explain(cls, fault)) from None


def _refuse_vast_numbers(value: object, source: str | PathLike[str], field: str) -> None:
    """They would overflow somewhere far from the file that gave them."""
    if isinstance(value, Mapping):
        for key, item in value.items():
            _refuse_vast_numbers(item, source, f"{field}.{key}" if field else str(key))
    elif isinstance(value, list | tuple):
        for item in value:
            _refuse_vast_numbers(item, source, field)
    elif isinstance(value, int | float) and _LARGEST < abs(value) < float("inf"):
        raise InputError(source, field, f"is beyond {_LARGEST:g}; check its unit")


def _explain(cls: type[Any], fault: Mapping[str, Any]) -> str:
    if fault["type"] == "unexpected_keyword_argument":
        *parents, key = fault["loc"]
        return f"unknown key; {suggest(str(key), _keys_at(cls, parents))}"
    if fault["type"] == "missing":
        return "is missing; add it"
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    if fault["type"] == "dataclass_type":
        return "expected lines of 'name: value'"
    return f"{fault['msg'].removeprefix('Input ')}, not {fault['input']!r:.60}"


def _keys_at(cls: Any, location: list[Any]) -> list[str]:
    for part in location:
        cls = _parameter_set_in(get_type_hints(cls).get(part)) or cls
    return [field.name for field in dataclasses.fields(cls)]


def _parameter_set_in(annotation: Any) -> Any:
    if isinstance(annotation, type) and dataclasses.is_dataclass(annotation):
        return annotation
    return next(filter(None, map(_parameter_set_in, get_args(annotation))), None)
