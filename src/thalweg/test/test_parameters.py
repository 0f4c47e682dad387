import dataclasses

import pytest

from thalweg import InputError
from thalweg.parameters import describe, parameters, parse, setting


@parameters
class Brake:
    margin: float = setting(0.05, "m", "Room left.", ge=0, le=1)


@parameters
class Cart:
    mass: float = setting(..., "kg", "Mass.", gt=0)
    brake: Brake | None = setting(None, "", "The brake.")


def test_values_are_converted_and_frozen():
    cart = parse(Cart, {"mass": "2", "brake": {}}, "f")
    assert (cart.mass, cart.brake.margin) == (2.0, 0.05)
    with pytest.raises(dataclasses.FrozenInstanceError):
        cart.mass = 3


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({}, "f: mass: is missing"),
        ({"mas": 1}, "f: mas: unknown key; did you mean 'mass'"),
        ({"mass": 1, "brake": {"margn": 1}}, "f: brake.margn: unknown key; did you mean 'margin'"),
        ({"mass": 1, "brake": {"margin": 2}}, "f: brake.margin: should be less than or equal to 1, not 2"),
        ({"mass": float("nan")}, "f: mass: should be a finite number"),
        ({"mass": 1, "brake": 3}, "f: brake: expected lines"),
    ],
)
def test_a_fault_names_file_field_and_fix(values, message):
    with pytest.raises(InputError, match=message):
        parse(Cart, values, "f")


def test_fields_describe_themselves():
    assert list(describe(Brake)) == [("margin", float, 0.05, "m", "Room left.", {"ge": 0, "le": 1})]
    assert next(describe(Cart)).default is ...
