import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg.errors import InputError
from thalweg.geometry.pose import Pose
from thalweg.mapping.places import Places, load_places, save_places

AWKWARD = ["1e3", "no", "12", "null", "a: b", "Küche", "#1", "<<", "a\u00a0b", "'"]


@given(st.lists(st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=9), min_size=2, max_size=6, unique=True))
def test_any_names_survive_saving(tmp_path_factory, names):
    path = tmp_path_factory.getbasetemp() / "places.yaml"
    poses = {name: Pose(index, -0.25, 3.0) for index, name in enumerate(names[1:])}
    save_places(Places(poses, {names[0]: tuple(names[:0:-1])}), path)
    assert load_places(path).poses == poses
    assert load_places(path).stops(names[0]) == tuple(poses.values())[::-1]


def test_rooms_may_be_numbers_and_sections_empty(tmp_path):
    (tmp_path / "p.yaml").write_text("version: 1\nplaces:\n  101: [1, 2, 0]\nroutes:\n")
    assert load_places(tmp_path / "p.yaml").stops("101") == (Pose(1, 2, 0),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("places: {a: [1, 2]}", r"places.a: must be three numbers"),
        ("places: {a: [1, 2, .nan]}", r"places.a.2: .*finite"),
        ("places: {hall: [1, 2, 0]}\nroutes: {r: [hal]}", r"routes.r: no place 'hal'; did you mean 'hall'"),
        ("places: {a: [1, 2, 0]}\nroutes: {r: a}", r"routes.r: must be a list"),
        ("places: {a: [1, 2, 0]}\nroutes: {a: [a]}", r"routes.a: a place has that name too"),
        ("routes: {r: []}", r"routes.r: is empty"),
        ("place: {a: [1, 2, 0]}", r"place: unknown key; did you mean 'places'"),
    ],
)
def test_a_fault_is_named_with_its_field(tmp_path, text, message):
    (tmp_path / "p.yaml").write_text(f"version: 1\n{text}\n")
    with pytest.raises(InputError, match=f"p.yaml: {message}"):
        load_places(tmp_path / "p.yaml")
