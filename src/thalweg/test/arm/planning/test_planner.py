import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg import ArmPlanner, Box, Cylinder, InputError, PointCloud, Sphere, TaskError
from thalweg.codes import ArmCode
from thalweg.geometry.transforms import from_rpy, invert, moved
from thalweg.robot.body import load_body


def draw(planner, seed, count):
    return np.random.default_rng(seed).uniform(planner.lower.clip(-4), planner.upper.clip(None, 4), (count, 6))


def dense(path):
    return np.vstack([np.linspace(a, b, 3000) for a, b in itertools.pairwise(path)])


def distance(points, obstacle):
    if isinstance(obstacle, PointCloud):
        return np.linalg.norm(points[:, None] - obstacle.points, axis=2).min(axis=1) - obstacle.radius
    local = np.abs(moved(invert(obstacle.pose), points))
    if isinstance(obstacle, Sphere):
        return np.linalg.norm(local, axis=1) - obstacle.radius
    if isinstance(obstacle, Box):
        return np.linalg.norm((local - np.array(obstacle.size) / 2).clip(0), axis=1) - obstacle.margin
    radial = np.hypot(*local[:, :2].T) - obstacle.radius
    return np.hypot(radial.clip(0), (local[:, 2] - obstacle.length / 2).clip(0))


@given(seed=st.integers(0, 1000), kind=st.integers(0, 3))
def test_clearance_is_the_least_distance_of_any_sphere(planner, seed, kind):
    random = np.random.default_rng(seed)
    pose = from_rpy(random.uniform(-0.3, 0.5, 3), random.uniform(-3, 3, 3))
    cloud = PointCloud(moved(pose, random.normal(0, 0.1, (seed + 1, 3))), 0.01)
    obstacle = [Box((0.1, 0.2, 0.4), pose, margin=0.01), Cylinder(0.05, 0.4, pose), Sphere(0.1, pose), cloud][kind]
    rows = draw(planner, seed, 11)
    for joints, clearance in zip(rows, planner.clearance(rows, [obstacle]), strict=True):
        links = planner.spheres(joints)
        moving = np.vstack([spheres for name, spheres in links.items() if name != "base"])
        gaps = [(distance(moving[:, :3], obstacle) - moving[:, 3]).min()]
        for a, b in ((links[a], links[b]) for a, b in planner.pairs):
            gaps.append((np.linalg.norm(a[:, None, :3] - b[:, :3], axis=2) - a[:, 3:] - b[:, 3]).min())
        assert clearance == pytest.approx(min(gaps), abs=3e-6)


@pytest.mark.parametrize(("base", "tip"), [("base", "hand"), ("hand", "base")])
def test_spheres_ride_on_their_links(urdf, base, tip):
    planner, body = ArmPlanner.from_urdf(urdf, base, tip).with_posture({"finger": 0.03}), load_body(urdf)
    joints = draw(planner, 0, 1)[0]
    positions = {"finger": 0.03, **dict(zip(planner.joint_names, joints, strict=True))}
    for link, spheres in planner.spheres(joints).items():
        assert np.abs(spheres[:, :3] - body.transform(base, link, positions)[:3, 3]).max(axis=1).min() < 1e-9


def test_no_motion_slips_past_a_point_between_samples(planner):
    random, hits = np.random.default_rng(0), 0
    for ends in (ends for ends in draw(planner, 1, 300).reshape(-1, 2, 6) if planner.contact(ends) is None):
        # A point that one sphere grazes, by a tenth of a millimetre, at one moment.
        joints = ends[0] + random.random() * (ends[1] - ends[0])
        link = random.choice(["finger", "elbow", "strut"])
        sphere, later = (planner.spheres(q)[link][-1] for q in (joints, joints + 1e-6 * (ends[1] - ends[0])))
        side = np.cross(later[:3] - sphere[:3], random.normal(size=3))
        assert planner.clearance(dense(ends)).min() > 0
        assert planner.contact(ends, [Sphere(0, sphere[:3] + side / np.linalg.norm(side) * (sphere[3] - 1e-4))])
        hits += 1
    assert hits > 25


@pytest.mark.parametrize("seed", range(5))
def test_a_path_goes_round_a_sheet_and_repeats(planner, wall, ends, seed):
    assert "touches 'wall'" in planner.contact(ends, [wall])
    path = planner.plan(*ends, [wall], seed=seed)
    assert np.array_equal(path[[0, -1]], ends)
    assert ((planner.lower <= path) & (path <= planner.upper)).all()
    assert planner.clearance(dense(path), [wall]).min() > 0
    assert np.array_equal(path, planner.plan(*ends, iter([wall]), seed=seed))
    assert not np.array_equal(path, planner.plan(*ends, [wall], seed=seed + 1))
    short, long = (
        np.linalg.norm(np.diff(p, axis=0), axis=1).sum()
        for p in (path, planner.plan(*ends, [wall], seed=seed, shortcuts=0))
    )
    assert short < min(long, 1.6 * math.dist(*ends))


def test_free_ends_are_joined_straight(planner, ends):
    assert np.array_equal(planner.plan(*ends), ends)
    assert np.array_equal(planner.plan(ends[0], ends[0], [PointCloud([[np.nan] * 3])]), ends[[0, 0]])


def test_a_start_that_all_but_touches_can_be_left(planner, wall, ends):
    tip = planner.spheres(ends[0])["finger"][0]
    near = Sphere(0.01, tip[:3] - (0, 0, tip[3] + 0.0101))
    assert planner.clearance(dense(planner.plan(*ends, [wall, near])), [wall, near]).min() > 0


def test_a_pose_is_reached_on_the_branch_that_is_free(planner, ends):
    pose = planner.chain.forward(ends[1])
    block = Sphere(0.05, planner.spheres(ends[1])["shoulder"][:, :3].max(axis=0))
    assert planner.contact(planner.chain.solve(pose, ends[0]), [block])
    for path in (planner.plan(ends[0], pose, [block]), planner.solve(pose, [block])[None]):
        assert planner.chain.forward(path[-1]) == pytest.approx(pose, abs=1e-4)
        assert planner.contact(path, [block]) is None
    down = planner.plan_to(ends[0], (0.3, 0.2, 0.3), [block], direction=(0, 0, -1))[-1]
    assert planner.chain.forward(down)[:3, 2:].T.ravel() == pytest.approx([0, 0, -1, 0.3, 0.2, 0.3], abs=1e-4)


def test_what_is_held_is_part_of_the_arm(planner, wall, ends):
    rod = Cylinder(0.02, 0.3, (0, 0, 0.2))
    holding, post = planner.holding(rod), Sphere(0.01, moved(planner.chain.forward(ends[0]), np.array([0, 0, 0.3])))
    assert planner.contact(ends[0], [post]) is holding.holding().contact(ends[0], [post]) is None
    assert holding.contact(ends[0], [post]).startswith("the held object touches obstacle 0 (the sphere at")
    assert holding.clearance(dense(holding.plan(*ends, [wall])), [wall]).min() > 0
    long = Cylinder(0.02, 0.2, (0, 0, 0.05))
    assert planner.holding(long).contact(ends[0]).startswith("the held object touches 'wrist'")
    assert planner.holding(long, touching=["wrist"]).contact(ends[0]) is None


def test_failures_say_which_link_touches_what(planner, wall, ends):
    cloud = PointCloud([(9, 9, 9), planner.spheres(ends[1])["finger"][0, :3]], name="scan")
    for arguments, code, words in [
        ((ends.mean(axis=0), ends[1], [wall]), ArmCode.START_IN_COLLISION, r"at the start, '\w+' touches 'wall' \(the"),
        ((*ends, [wall, PointCloud([(5, 5, 5)]), cloud]), ArmCode.GOAL_IN_COLLISION, "'finger' touches 'scan'"),
        ((ends[0], [0, 0, 0, 2.9, -1.5, 0]), ArmCode.GOAL_IN_COLLISION, r"'\w+' touches '\w+', [\d.]+ mm deep"),
        ((ends[0], from_rpy((2, 0, 0))), ArmCode.UNREACHABLE, "'hand' cannot reach"),
        ((ends[0], planner.chain.forward(ends[1]), [cloud]), ArmCode.GOAL_IN_COLLISION, "every way .* 'scan'"),
        ((*ends, [wall]), ArmCode.NO_PATH, "on the direct way, .* touches 'wall'"),
    ]:
        with pytest.raises(TaskError, match=words) as caught:
            planner.plan(*arguments, samples=0)
        assert caught.value.code == code


def test_a_straight_move_keeps_to_its_line(planner, wall, ends):
    first = planner.chain.forward(ends[0])
    goal = from_rpy((-0.05, 0.05, 0.15)) @ first
    poses = planner.chain.forward(dense(planner.plan_straight(ends[0], goal, tolerance=2e-4))[::-50][::-1])
    assert poses[-1] == pytest.approx(goal, abs=1e-4)
    way = (goal - first)[:3, 3] / np.linalg.norm((goal - first)[:3, 3])
    assert np.linalg.norm(np.cross((poses - first)[:, :3, 3], way), axis=1).max() < 2e-4
    assert np.abs(poses[:, :3, :3] - first[:3, :3]).max() < 2e-3
    turned = planner.plan_straight(ends[0], first[:3, 3] * 0.8, direction=(0, 0, -1))[-1]
    assert planner.chain.forward(turned)[2, 2] == pytest.approx(-1)
    with pytest.raises(TaskError, match=r"on the straight line, '\w+' touches 'wall'"):
        planner.plan_straight(ends[0], planner.chain.forward(ends[1])[:3, 3], [wall])
    with pytest.raises(TaskError, match=r"can follow only \d+% of the line"):
        planner.plan_straight(ends[0], 2 * first[:3, 3])


@given(seed=st.integers(0, 1000), speed=st.floats(0.2, 5), acceleration=st.floats(0.5, 30))
def test_a_trajectory_keeps_its_limits_and_stays_free(planner, wall, seed, speed, acceleration):
    free = (rows := draw(planner, seed, 30))[planner.clearance(rows, [wall]) > 0.01]
    path = np.vstack([planner.plan(*free[k : k + 2], [wall]) for k in (0, 1)])
    trajectory = planner.time(path, [wall], speed=speed, acceleration=acceleration, deviation=0.5)
    times = np.linspace(0, trajectory.duration, 2000)
    rows = trajectory.at(times)
    assert rows[[0, -1]] == pytest.approx(path[[0, -1]])
    assert not trajectory.velocities[[0, -1]].any()
    assert np.abs(np.diff(rows, axis=0)).max() / times[1] < speed * 1.0001
    pushes = np.diff(trajectory.velocities, axis=0) / np.diff(trajectory.times)[:, None]
    assert np.abs(pushes).max() == pytest.approx(acceleration, rel=0.01)
    assert np.abs(np.diff(rows, 2, axis=0)).max() / times[1] ** 2 < acceleration * 1.02
    assert planner.clearance(rows, [wall]).min() > 0


def test_rounded_corners_save_time_and_one_stretch_is_a_trapezoid(planner, ends):
    line = planner.plan_straight(ends[0], planner.chain.forward(ends[0])[:3, 3] - np.array([0, 0, 0.2]))
    assert planner.time(line, ()).duration < 0.7 * planner.time(line).duration
    assert planner.time(ends).duration == pytest.approx(2 / 2 + 0.5)
    assert planner.time(ends[[0, 0]]).at([0, 1]) == pytest.approx(ends[[0, 0]])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda planner, q: planner.plan(q[:5], q), "start: give one finite number for each of slide, waist"),
        (lambda planner, q: planner.plan(q, q + np.nan), "goal: give one finite"),
        (lambda planner, q: planner.plan(q, q + 1), "goal: slide: is 1, outside its limits"),
        (lambda planner, q: planner.plan(q, q, [(1, 2, 3)]), "list of Box"),
        (lambda planner, q: planner.plan(q, q, seed=-1), "seed"),
        (lambda planner, q: planner.time([q, q], speed=0), "speed: give one number above zero"),
        (lambda planner, q: planner.with_posture({"fingr": 0}), "did you mean 'finger'"),
        (lambda *_: Box((1, 1)), "three lengths"),
        (lambda *_: Cylinder(-1, 1), "radius: is -1"),
        (lambda *_: Sphere(1, from_rpy((1, 2, 3)).T), "not a rigid transform"),
        (lambda *_: PointCloud(np.ones((3, 4))), "rows of x, y and z"),
    ],
)
def test_wrong_input_is_refused(planner, ends, call, words):
    with pytest.raises(InputError, match=words):
        call(planner, ends[0])
