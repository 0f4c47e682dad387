"""Exploring and searching against servers that answer as they are told to."""

import numpy as np
import pytest

from thalweg import Grid, Marker, Pose, Twist, load_map, load_robot
from thalweg.codes import ExploreCode
from thalweg.geometry.transforms import from_rpy
from thalweg.sensing.history import Odometry, OdometryHistory
from thalweg.sensing.markers import MarkerFrame
from thalweg.sensing.observation import Observation
from thalweg.skills.beacon_fix import BeaconFix, make_beacon_filter
from thalweg.skills.exploring.server import Exploring, keep_map
from thalweg.skills.requests import BackUp, Explore, LocalizeByBeacons, NavigateToPose, SaveMap, SearchTarget
from thalweg.skills.skill import Outcome

ISLAND = Grid(np.zeros((120, 120), np.int8), 0.05)


class Servers:
    def __init__(self, outcome=None):
        self.outcome, self.requests, self.cancelled = outcome, [], 0

    def start(self, request):
        self.requests.append(request)
        return self

    def cancel(self):
        self.cancelled += 1


@pytest.fixture(scope="module")
def youbot():
    return load_robot("youbot")


def outcome_of(skill, located_until=np.inf, step=1.0):
    for time in np.arange(0, 3000, step):
        place = Pose() if time < located_until else None
        if outcome := skill.step(Observation(time, Odometry(time, Pose(3, 3), Twist()), place)):
            return outcome
    pytest.fail("it never ends")


def test_without_a_map_it_says_so(youbot):
    outcome = outcome_of(Exploring(youbot, Servers()).start(Explore()))
    assert (outcome.code, "no map" in outcome.reason) == (ExploreCode.NO_DATA, True)


@pytest.mark.parametrize("answer", [Outcome(208, "no path"), None])
def test_drives_that_fail_or_never_end_do_not_count_as_explored(youbot, answer):
    servers = Servers(answer)
    assert outcome_of(Exploring(youbot, servers, ISLAND).start(Explore()), step=5.0).code == ExploreCode.STUCK
    goals = [request.pose[:2] for request in servers.requests if isinstance(request, NavigateToPose)]
    assert len(set(goals)) == len(goals) > 1


def test_frontiers_that_stay_however_they_are_looked_at_are_given_up(youbot):
    outcome = outcome_of(Exploring(youbot, Servers(Outcome()), ISLAND).start(Explore()), step=5.0)
    assert outcome.succeeded
    assert outcome.values["mapped_area"] == pytest.approx(36)
    assert outcome.values["unknown_area"] > 20


@pytest.mark.parametrize(("limit", "located", "code"), [(5.0, 99, ExploreCode.TIMEOUT), (0.0, 3, ExploreCode.NO_DATA)])
def test_a_time_limit_or_a_lost_pose_cancels_the_drive(youbot, limit, located, code):
    servers = Servers()
    assert outcome_of(Exploring(youbot, servers, ISLAND).start(Explore(limit)), located).code == code
    assert servers.cancelled == 1


def test_a_search_with_a_dead_camera_does_not_report_the_target_missing(youbot):
    outcome = outcome_of(Exploring(youbot, Servers(Outcome()), ISLAND).start(SearchTarget()))
    assert (outcome.code, "no images" in outcome.reason) == (ExploreCode.NO_DATA, True)


def test_a_target_is_approached_also_by_a_place_that_the_search_has_stopped_at(youbot):
    """In a corridor, with the marker first seen from just where the robot has to stand."""
    servers, history = Servers(Outcome()), OdometryHistory()
    skill = Exploring(youbot, servers, Grid(np.pad(np.zeros((20, 90), np.int8), 2, constant_values=100), 0.05))
    skill = skill.start(SearchTarget(keypoints=0))
    ahead = np.array([[0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 0, 1.0]])
    pose, markers, outcome, time = Pose(0.6, 0.6), (), None, 0.0
    while outcome is None:
        time += 1.0
        history.add(Odometry(time, pose, Twist()))
        frame = MarkerFrame(time, ahead, markers)
        outcome = skill.step(Observation(time, history.latest, Pose(), markers=frame, history=history))
        if isinstance(servers.requests[-1], NavigateToPose) and not markers:
            pose = servers.requests[-1].pose
            markers = (Marker(0, np.zeros((4, 2)), from_rpy((0, 0, 0.7))),)
    assert outcome.succeeded
    assert servers.requests[-1].pose.distance_to(pose) < 0.1


@pytest.mark.parametrize(
    "wrong",
    [{"keypoints": -1}, {"standoff": 0.3}, {"x_max": 5.0}, {"marker_id": 9999}, {"seed": -1}, {"time_limit": -1.0}],
)
def test_a_senseless_search_is_refused_by_its_field(youbot, wrong):
    outcome = outcome_of(Exploring(youbot, Servers(), ISLAND).start(SearchTarget(**wrong)))
    assert (outcome.code, next(iter(wrong)) in outcome.reason) == (ExploreCode.INVALID_GOAL, True)


def test_a_robot_that_hears_no_beacon_does_not_move(youbot):
    servers, beacons = Servers(Outcome()), make_beacon_filter(youbot, {}, np.random.default_rng(0))
    assert outcome_of(BeaconFix(LocalizeByBeacons(), beacons, servers)).code == ExploreCode.NO_DATA
    assert not any(isinstance(request, BackUp) for request in servers.requests)


def test_a_saved_map_reads_back_unchanged_and_a_bad_name_is_refused(tmp_path):
    grid = Grid(np.array([[-1, 0, 100]], np.int8), 0.05, Pose(-1.25, 3.0))
    assert keep_map(SaveMap(str(tmp_path / "m.yaml")), grid).outcome.succeeded
    saved = load_map(tmp_path / "m.yaml")
    assert (saved.cells.tolist(), saved.origin) == (grid.cells.tolist(), grid.origin)
    for name in ("", str(tmp_path / "none" / "m.yaml"), str(tmp_path / "m.pgm")):
        assert keep_map(SaveMap(name), grid).outcome.code == ExploreCode.INVALID_GOAL
    assert keep_map(SaveMap(str(tmp_path / "n.yaml")), None).outcome.code == ExploreCode.NO_DATA
