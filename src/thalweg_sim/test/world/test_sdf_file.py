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
    (tmp_path / "m.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 1 4 3\n")
    world = load_world(world_file(more=model("<mesh><uri>m.obj</uri><scale>4 2 1</scale></mesh>", "")))
    assert (centres(world).tolist(), world.props[1].mass) == ([[2, 1]], 1.0)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (model("<heightmap/>"), "line 2: <heightmap> is not supported"),
        (model("<box><size>1 1</size></box>"), "line 2: size: expected 3 numbers"),
        (model("<box><size>1 0 1</size></box>"), "has no size"),
        (model("<mesh><uri>world.sdf</uri></mesh>"), "is no kind of mesh"),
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


POST = "<collision name='c'>{}<geometry><box><size>0.2 0.2 1</size></box></geometry></collision>"


@pytest.mark.parametrize(
    ("inside", "place"),
    [
        (
            f"<link name='l'><pose>2 0 0 0 0 0</pose>"
            f"{POST.format('<pose relative_to=|__model__|>1 0 0 0 0 0</pose>')}</link>",
            (6, 0),
        ),
        (
            "<frame name='f' attached_to='l'><pose>0 1 0 0 0 0</pose></frame><link name='l'><pose>2 0 0 0 0 0</pose>"
            f"{POST.format('<pose relative_to=|f|>1 0 0 0 0 0</pose>')}</link>",
            (8, 1),
        ),
        (
            "<model name='in'><pose>0 3 0 0 0 0</pose><link name='a'><pose>1 0 0 0 0 0</pose></link></model>"
            f"<link name='l'><pose relative_to='in::a'/>{POST.format('')}</link>",
            (6, 3),
        ),
        (
            "<link name='a'><pose>1 0 0 0 0 0</pose></link><joint name='j'><child>a</child><pose>0 1 0 0 0 0</pose>"
            f"</joint><link name='l'><pose relative_to='j'/>{POST.format('')}</link>",
            (6, 1),
        ),
    ],
)
def test_relative_to_follows_the_frame_graph(world_file, inside, place):
    more = f"<model name='m'><static>1</static><pose>5 0 0 0 0 0</pose>{inside.replace('|', chr(34))}</model>"
    assert centres(load_world(world_file(more=more))) == pytest.approx(np.array([place]), abs=1e-5)


def test_a_placement_frame_is_what_the_pose_places(world_file, tmp_path):
    corner = "<frame name='corner'><pose>1 0 0 0 0 0</pose></frame>"
    (tmp_path / "m.sdf").write_text(f"<sdf><model name='m'>{corner}<link>{POST.format('')}</link></model></sdf>")
    more = "<include><uri>m.sdf</uri><placement_frame>corner</placement_frame><pose>3 0 0 0 0 1.570796</pose></include>"
    assert centres(load_world(world_file(more=more))) == pytest.approx(np.array([[3, -1]]), abs=1e-5)


def population(world_file, rules):
    post = model("<box><size>0.1 0.1 1</size></box>")
    return centres(load_world(world_file(more=f"<population><pose>2 1 0 0 0 0</pose>{post}{rules}</population>")))


def test_a_populations_grid_is_centred_on_its_pose(world_file):
    grid = "<distribution><type>grid</type><rows>2</rows><cols>3</cols><step>1 2 0</step></distribution>"
    assert population(world_file, grid).round(3).tolist() == [[x, y] for y in (0, 2) for x in (1, 2, 3)]


@pytest.mark.parametrize("kind", ["random", "uniform", "linear-x"])
def test_a_population_fills_its_box_the_same_way_each_time(world_file, kind):
    rules = (
        f"<box><size>4 2 0.01</size></box><model_count>9</model_count><distribution><type>{kind}</type></distribution>"
    )
    places = population(world_file, rules)
    assert (len(places), (np.abs(places - (2, 1)) <= (2.001, 1.001)).all(), np.ptp(places[:, 0]) > 2) == (9, True, True)
    assert places.tolist() == population(world_file, rules).tolist()


def test_a_world_with_a_floor_of_its_own_is_lowered_onto_ours(world_file):
    slab = model("<box><size>9 9 0.4</size></box>")
    with pytest.warns(UserWarning, match="lowered.*by 0.200 m"):
        world = load_world(world_file((4, 0, 0.1, 8), more=slab))
    assert centres(world) == pytest.approx(np.array([[4, 0]]), abs=1e-5)


@pytest.mark.parametrize(
    ("more", "warning"),
    [
        ("<actor name='a'/>", "actors are left out"),
        (model("<cone><radius>1</radius><length>1</length></cone>"), "cones are taken as cylinders"),
        (model("<mesh><uri>gone.dae</uri></mesh>").replace("collision", "visual"), "cannot be read.*gone.dae"),
    ],
)
def test_nothing_is_dropped_without_a_warning(world_file, more, warning):
    with pytest.warns(UserWarning, match=warning):
        load_world(world_file(more=more))


def test_fuel_models_come_from_the_cache_and_all_that_are_missing_are_named(world_file, tmp_path, monkeypatch):
    monkeypatch.setenv("GZ_FUEL_CACHE_PATH", str(tmp_path / "fuel"))
    for version, side in (("2", 1), ("10", 3)):
        folder = tmp_path / "fuel/fuel.example/maker/models/big box" / version
        folder.mkdir(parents=True)
        (folder / "model.sdf").write_text(f"<sdf>{model(f'<box><size>{side} 1 1</size></box>')}</sdf>")
    include = "<include><uri>https://fuel.example/1.0/Maker/models/{}</uri></include>".format
    world = load_world(world_file(more=include("Big Box") + include("Big%20Box/2")))
    assert [prop.shapes[0].half_size[0] for prop in world.props[1:]] == [1.5, 0.5]
    with pytest.raises(InputError, match=r'gz fuel download -u ".*/Sofa" && gz fuel download -u ".*/Bed"'):
        load_world(world_file(more=include("Sofa") + include("Bed")))
