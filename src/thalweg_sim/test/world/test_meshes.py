import math
from contextlib import closing

import numpy as np
import pytest
import trimesh

from thalweg import InputError, Pose, Twist
from thalweg.sensing.scan import Scan
from thalweg_sim.engine.simulator import Simulator
from thalweg_sim.running.runner import run_trial
from thalweg_sim.scenarios.trial import prepare_trial
from thalweg_sim.world.floor_plan import floor_plan, outlines
from thalweg_sim.world.loading import load_world


def block(low, high):
    return trimesh.creation.box(bounds=(low, high))


def placed(file, pose="0 0 0 0 0 0", role="collision"):
    shape = f"<{role} name='c'><geometry><mesh><uri>{file}</uri></mesh></geometry></{role}>"
    return f"<model name='house'><static>1</static><pose>{pose}</pose><link name='shell'>{shape}</link></model>"


def range_ahead(simulator):
    readings = [reading for _ in range(40) for reading in simulator.step()]
    scan = next(reading for reading in readings if isinstance(reading, Scan))
    ahead = round(-scan.angle_min / scan.angle_increment)
    return np.nanmedian(scan.ranges[ahead - 3 : ahead + 4]) + scan.base_from_sensor[0, 3]


ROOMS = {
    "ring": lambda: trimesh.creation.annulus(2.0, 2.2, segment=((0, 0, 0), (0, 0, 1)), sections=64),
    "shell": lambda: block((-2, -2, -0.01), (2, 2, 2.5)),
    "sheet": lambda: trimesh.Trimesh([(2, -2, 0), (2, 2, 0), (2, 2, 1), (2, -2, 1)], [(0, 1, 2), (0, 2, 3)]),
}


@pytest.mark.parametrize("room", ROOMS)
def test_a_hollow_mesh_stays_so_for_map_lidar_and_contact(world_file, tmp_path, locobot, room):
    ROOMS[room]().export(tmp_path / "room.stl")
    world = load_world(world_file(more=placed("room.stl", "1 0 0 0 0 0")))
    assert floor_plan(world).values_at(np.array([(2.5, 0.0), (3.0, 0.0)])).tolist() == [0, 100]
    with closing(Simulator(locobot, world, Pose(2, 0, 0), 0)) as simulator:
        simulator.camera_on = False
        assert range_ahead(simulator) == pytest.approx(1.0, abs=0.02)
        while not simulator.contacts and simulator.time < 5:
            simulator.command(Twist(0.4))
            simulator.step()
        assert simulator.pose.x + locobot.footprint.reach(0) == pytest.approx(3.0, abs=0.03)
        assert "against 'house' (link 'shell')" in simulator.first_touched


def test_the_inside_of_a_concave_solid_is_not_free_and_a_doorway_is(world_file, tmp_path):
    parts = block((0, 0, 0), (1, 1, 2)), block((2, 0, 0), (3, 1, 2)), block((0, 0, 2), (3, 1, 2.2))
    trimesh.util.concatenate(parts).export(tmp_path / "arch.obj")
    plan = floor_plan(load_world(world_file(more=placed("arch.obj"))))
    assert plan.values_at(np.array([(0.5, 0.5), (1.5, 0.5), (2.5, 0.5)])).tolist() == [100, 0, 100]


def collada(path, mesh, up):
    corners, faces = (" ".join(map(str, part.ravel())) for part in (mesh.vertices * 100, mesh.faces))
    axes = "".join(f"<param name='{axis}' type='float'/>" for axis in "XYZ")
    path.write_text(
        "<COLLADA xmlns='http://www.collada.org/2005/11/COLLADASchema' version='1.4.1'>"
        f"<asset><unit name='cm' meter='0.01'/><up_axis>{up}</up_axis></asset><library_geometries><geometry id='g'>"
        f"<mesh><source id='p'><float_array id='a' count='24'>{corners}</float_array><technique_common>"
        f"<accessor source='#a' count='8' stride='3'>{axes}</accessor></technique_common></source>"
        "<vertices id='v'><input semantic='POSITION' source='#p'/></vertices><triangles count='12'>"
        f"<input semantic='VERTEX' source='#v' offset='0'/><p>{faces}</p></triangles></mesh></geometry>"
        "</library_geometries><library_visual_scenes><visual_scene id='s'><node><translate>100 0 0</translate>"
        "<instance_geometry url='#g'/></node></visual_scene></library_visual_scenes></COLLADA>"
    )


Z_UP, Y_UP = ((1, -2, 0), (1.2, 2, 1)), ((1, 0, -2), (1.2, 1, 2))


@pytest.mark.filterwarnings("ignore:.*stood up")
@pytest.mark.parametrize(
    ("file", "bounds", "declared", "roll"),
    [
        ("wall.DAE", Z_UP, "Z_UP", 0),
        ("wall.dae", Y_UP, "Y_UP", 0),
        ("wall.dae", Y_UP, "Y_UP", math.pi / 2),  # the world turns it, as Gazebo needs
        ("wall.dae", Z_UP, "Y_UP", 0),  # the file is wrong about itself, which Gazebo never shows
        ("wall.glb", Y_UP, "", 0),
        ("wall.glb", Y_UP, "", math.pi / 2),
        ("wall.gltf", Y_UP, "", 0),
    ],
)
def test_a_wall_stands_where_its_unit_and_up_axis_put_it(world_file, tmp_path, file, bounds, declared, roll):
    if declared:
        collada(tmp_path / file, block(*bounds), declared)
    else:
        block(*bounds).apply_translation((1, 0, 0)).export(tmp_path / file)
    corners = np.vstack(outlines(load_world(world_file(more=placed(file.upper(), f"0 0 0 {roll} 0 0"))).props))
    assert [*corners.min(axis=0), *corners.max(axis=0)] == pytest.approx([2, -2, 2.2, 2], abs=1e-4)


def test_a_model_with_only_visuals_is_seen_by_the_lidar_and_driven_through(world_file, tmp_path, locobot):
    block((1, -1, 0), (1.2, 1, 1)).export(tmp_path / "curtain.stl")
    world = load_world(world_file(more=placed("curtain.stl", role="visual")))
    with (
        closing(Simulator(locobot, world, Pose(), 0)) as before,
        closing(Simulator(locobot, world, Pose(1.1), 0)) as at,
    ):
        before.camera_on = False
        assert (range_ahead(before), at.is_touching) == (pytest.approx(1.0, abs=0.02), False)


def test_a_start_inside_something_names_it(world_file, tmp_path, scenario_of):
    block((-1, -1, 0), (1, 1, 1)).export(tmp_path / "block.stl")
    with pytest.raises(InputError, match=r"does not fit .* within 'house' \(link 'shell'\)"):
        prepare_trial(scenario_of(f"world: {world_file(more=placed('block.stl'))}\ngoal: [3, 0]"), 0)


def test_a_world_at_utm_coordinates_is_driven_and_drawn_as_at_the_origin(world_file, tmp_path, scenario_of, locobot):
    trimesh.util.concatenate([ROOMS["shell"](), block((-0.2, -0.2, 0), (0.2, 0.2, 1))]).export(tmp_path / "room.stl")
    images = []
    for x, y in ((0, 0), (512_345, 5_412_345)):
        world = world_file(
            more=placed("room.stl", f"{x} {y} 0 0 0 0") + placed("room.stl", f"{x} {y} 0 0 0 0", "visual")
        )
        task = f"world: {world}\nstart: {{pose: [{x - 1}, {y}, 0]}}\ngoal: [{x + 1}, {y}]"
        trial = prepare_trial(scenario_of(task), 0)
        with closing(trial.simulator()) as simulator:
            images.append(simulator.camera.render().astype(int))
    result = run_trial(trial)
    assert (result.reason, result.metrics["localization_error"] < 0.1) == ("arrived", True)
    assert (np.abs(images[0] - images[1]).mean() < 0.5, images[0].std() > 5) == (True, True)
