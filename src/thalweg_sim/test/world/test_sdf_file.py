import math

import numpy as np
import pytest

from thalweg import InputError
from thalweg_sim.world.floor_plan import floor_plan, outlines
from thalweg_sim.world.loading import load_world


def model(geometry, inside="<static>true</static>"):
    link = f"<link name='l'><collision name='c'><geometry>{geometry}</geometry></collision></link>"
    return f"<model name='m'>{inside}{link}</model>"


def centres(world):
    return np.array([(outline.min(axis=0) + outline.max(axis=0)) / 2 for outline in outlines(world.props)])


def test_includes_nesting_degrees_and_relative_poses_compose(world_file):
    include = "<include><uri>model://crate</uri><pose relative_to='f'>1 0 0 0 0 0</pose></include>"
    frame = "<frame name='f'><pose>1 0 0 0 0 0</pose></frame>"
    nested = f"<model name='m'><pose degrees='true'>5 0 0 0 0 90</pose>{frame}{include}"
    world = load_world(world_file(more=f"<include><uri>model://sun</uri></include>{nested}</model>"))
    assert centres(world) == pytest.approx(np.array([[5, 2]]), abs=1e-5)


def test_a_classic_worlds_state_moves_its_models(world_file):
    state = "<state><model name='m'><pose>3 4 0 0 0 0</pose></model></state>"
    world = load_world(world_file(more=model("<sphere><radius>0.5</radius></sphere>") + state))
    assert centres(world) == pytest.approx(np.array([[3, 4]]), abs=1e-5)


def test_a_mesh_is_scaled_and_a_model_that_is_not_static_is_loose(world_file, tmp_path):
    (tmp_path / "m.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 2 3\n")
    world = load_world(world_file(more=model("<mesh><uri>m.obj</uri><scale>4 2 1</scale></mesh>", "")))
    assert (centres(world).tolist(), world.props[1].mass) == ([[2, 1]], 1.0)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (model("<heightmap/>"), "line 2: <heightmap> is not supported"),
        (model("<box><size>1 1</size></box>"), "line 2: size: expected 3 numbers"),
        (model("<box><size>1 0 1</size></box>"), "has no size"),
        (model("<mesh><uri>world.sdf</uri></mesh>"), "only STL and OBJ"),
        ("<include><uri>model://piano</uri></include>", "cannot find 'model://piano'"),
        ("<include><uri>https://models.example/sofa</uri></include>", "nothing is downloaded"),
        ("<include><uri>loop.sdf</uri></include>", "include itself"),
    ],
)
def test_what_cannot_be_simulated_is_refused_not_left_out(world_file, tmp_path, more, message):
    (tmp_path / "loop.sdf").write_text("<sdf><model><include><uri>loop.sdf</uri></include></model></sdf>")
    with pytest.raises(InputError, match=message):
        load_world(world_file(more=more))


def test_the_flats_plan_has_table_legs_but_no_table_top_and_knows_its_dock():
    world = load_world("flat")
    assert floor_plan(world).values_at(np.array([(1.175, 4.875), (1.7, 5.2), (6.05, 2.5)])).tolist() == [100, 0, 100]
    assert world.docks == [pytest.approx((0.061, 2.9, 0))]


def test_a_barn_world_is_its_cylinders(shared_data):
    world = load_world(shared_data / "barn" / "world_0.world")
    assert len(outlines(world.props)) == 209
    assert math.dist(centres(world)[0], (-0.075, 0.075)) < 1e-4
