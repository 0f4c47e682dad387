"""Exploring, beacons and searching in two small rooms. The house itself is for `thalweg bench missions`."""

import re
from dataclasses import replace

import numpy as np
import pytest

from thalweg import InputError, Zone, Zones, load_map
from thalweg.codes import ExploreCode
from thalweg_sim.judging.exploring_metrics import measure_exploring
from thalweg_sim.running.runner import run_trial
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial
from thalweg_web.report.replay import replay_data

OUTER = (3, 0, 6.1, 0.1), (3, 4, 6.1, 0.1), (0, 2, 0.1, 4.1), (6, 2, 0.1, 4.1)
BEACONS = "".join(
    f"<include><uri>model://beacon</uri><name>beacon_{x}{y}</name><pose>{x} {y} 2 0 0 0</pose></include>"
    for x in (0, 6)
    for y in (0, 4)
)
ROOMS = "robot: youbot\nworld: world.sdf\nmap: live\nstart: {pose: [1.5, 1.0, 0.0]}\ntime_limit: 150\n"
SEARCH = "props: [{{model: 'model://marker_post', pose: [{}, 0.3]}}]\nsearch: {{marker_id: 1, marker_size: 0.24, {}}}"


@pytest.fixture
def trial_in(world_file, scenario_of):
    def prepare(task, door=1.0, glass=False):
        path = world_file(*OUTER, (3, (4 - door) / 2, 0.1, 4 - door), more=BEACONS)
        looks = "" if glass else r"<visual>\1</visual>"
        path.write_text(re.sub(r"<collision name='c'>(.*?)</collision>", rf"\g<0>{looks}", path.read_text()))
        return prepare_trial(scenario_of(ROOMS + task), 0)

    return prepare


def test_a_goal_beyond_the_map_made_so_far_is_reached(trial_in):
    result = run_trial(trial_in("goal: [5, 1, 0]"))
    assert (result.success, result.recording.contacts) == (True, 0)
    assert result.recording.poses[-1][:2] == pytest.approx((5, 1), abs=0.15)


def test_a_tree_explores_both_rooms_and_saves_the_map(trial_in, tmp_path):
    leaves = f'<Explore/><SaveMap file="{tmp_path / "made.yaml"}"/>'
    (tmp_path / "t.xml").write_text(f"<root><BehaviorTree><Sequence>{leaves}</Sequence></BehaviorTree></root>")
    result = run_trial(trial_in("tree: t.xml\nsuccess: {mapped_floor: {min: 0.99}, wall_accuracy: {min: 0.99}}"))
    assert (result.success, result.reason) == (True, "done")
    assert result.metrics["path_length"] < 8
    made = load_map(tmp_path / "made.yaml")
    assert made.values_at(np.array([(5.5, 0.5), (0.5, 3.5), (7.0, 2.0)])).tolist() == [0, 0, -1]
    # The judge does notice a map that is askew, or that lacks a room.
    result.recording.built_map = replace(made, origin=made.origin._replace(yaw=0.08))
    assert measure_exploring(result.trial, result.recording)["wall_accuracy"] < 0.7
    result.recording.built_map = replace(made, cells=made.cells[:, :60])
    assert measure_exploring(result.trial, result.recording)["mapped_floor"] < 0.55


def test_beacons_give_the_first_pose_and_another_after_the_robot_is_carried(trial_in, tmp_path):
    leaves = '<LocalizeByBeacons/><Wait wait_duration="12"/><LocalizeByBeacons/><Explore/>'
    (tmp_path / "t.xml").write_text(f"<root><BehaviorTree><Sequence>{leaves}</Sequence></BehaviorTree></root>")
    result = run_trial(trial_in("pose_source: beacons\ncarried_at: 18\ntree: t.xml"))
    assert result.success
    assert result.metrics["localization_error"] > 0.5
    assert result.metrics["recovery_time"] < 30
    assert result.recording.errors[-1][1] < 0.06
    assert result.metrics["mapped_floor"] > 0.97
    assert 0.08 < result.metrics["clean_trilateration_rms"] < 0.2


@pytest.mark.slow
@pytest.mark.parametrize("keypoints", [40, 0])
def test_a_target_in_the_next_room_is_found_also_when_every_keypoint_has_to_be_added(trial_in, keypoints):
    trial = trial_in(SEARCH.format("5.3, 0.7", f"keypoints: {keypoints}, area: [0, 0, 6, 4]"))
    result = run_trial(trial, detailed=not keypoints)
    assert result.success
    assert result.metrics["search_distance"] == pytest.approx(0.7, abs=0.12)
    if not keypoints:
        drawn = replay_data(result)["exploring"]
        assert len(drawn["maps"]) > 5
        assert len(drawn["sketches"][-1][1]["added"]) >= 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("glass", "code"), [(True, ExploreCode.TARGET_UNREACHABLE), (False, ExploreCode.TARGET_NOT_FOUND)]
)
def test_a_search_stops_and_says_so_when_the_target_is_behind_a_door_too_narrow(trial_in, glass, code):
    result = run_trial(trial_in(SEARCH.format("4.2, 0.7", "keypoints: 40, area: [0, 0, 6, 4]"), door=0.38, glass=glass))
    assert (result.error_code, "unreachable" in result.reason, result.recording.contacts) == (code, True, 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("robot: youbot\npose_source: beacons\ntree: explore", "flat.sdf: .*three or more"),
        ("world: house\npose_source: beacons\nstart: {anywhere: true}\ntree: explore", "no beacon_receiver"),
        ("robot: cart\nmap: live\ntree: explore", "no lidar"),
        ("robot: mecanum\nsearch: {marker_id: 1}", "camera"),
        ("search: {marker_id: 1, area: [5, 0, 1, 3]}", "search.area"),
    ],
)
def test_a_scenario_that_cannot_work_is_refused(scenario_of, text, message):
    with pytest.raises(InputError, match=message):
        prepare_trial(scenario_of(text if "start" in text else f"{text}\nstart: {{pose: [7.6, 1.6, 0]}}"), 0)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "view"), [("jackal", 270), ("youbot", 90)])
def test_a_robot_whose_lidar_looks_ahead_explores_the_rooms_behind_it(scenario_of, world_file, name, view):
    walls = (3.5, -0.05, 7.2, 0.1), (3.5, 4.05, 7.2, 0.1), (-0.05, 2, 0.1, 4), (7.05, 2, 0.1, 4), (3.5, 2.6, 0.1, 2.8)
    keys = f"robot: {name}\nworld: {world_file(*walls)}\nmap: live\nstart: {{pose: [1.2, 2.0, 3.1]}}\ntree: explore\n"
    trial = prepare_trial(scenario_of(keys + "success: {mapped_floor: {min: 0.99}}"), 0)
    lidar = replace(trial.robot.lidar, field_of_view=np.radians(view), beams=2 * view)
    result = run_trial(replace(trial, robot=replace(trial.robot, lidar=lidar)))
    assert result.success, result.reason


def test_every_bundled_lidar_meets_the_tables_of_the_house_that_is_explored():
    tables = prepare_trial(load_scenario("explore"), 0).world.tables
    tops = [shape.pose[2, 3] + shape.half_size[2] for table in tables for shape in table.shapes]
    assert tops == pytest.approx([0.726] * 6)


def kept_out_of(trial, left, right):
    polygon = [(left, -1), (right, -1), (right, 5), (left, 5)]
    return replace(trial, zones=Zones((Zone(kind="keep_out", polygon=polygon),)))


def test_exploring_ends_well_without_the_room_behind_a_keep_out_zone(trial_in):
    result = run_trial(kept_out_of(trial_in("tree: explore"), 2.6, 2.8))
    assert (result.success, result.reason) == (True, "done")
    assert result.metrics["mapped_floor"] < 0.8
    assert result.metrics["keep_out_clearance"] > 0.03


def test_a_robot_that_starts_in_a_keep_out_zone_drives_out_and_explores(trial_in):
    result = run_trial(kept_out_of(trial_in("tree: explore"), -1, 1.7))
    assert (result.success, result.reason) == (True, "done")
    assert result.metrics["mapped_floor"] > 0.95


def test_exploring_says_so_when_all_the_known_floor_is_kept_out(trial_in):
    result = run_trial(kept_out_of(trial_in("tree: explore"), -1, 7))
    assert (result.success, "keep-out zone, and the map shows no way out" in result.reason) == (False, True)
