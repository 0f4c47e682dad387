import numpy as np
import pytest

from thalweg import Pose
from thalweg.scan_matching.correlation import finish
from thalweg.slam.pose_graph import Edge, PoseGraph

COUNT = 60
STEP = Pose(1.0, 0.0, 2 * np.pi / COUNT)
SURE = np.diag([0.02, 0.02, 0.004]) ** 2


def circle(veer=0.0):
    graph = PoseGraph()
    graph.add_node(Pose())
    for node in range(1, COUNT):
        graph.add_node(graph.pose(node - 1) @ STEP @ Pose(yaw=veer))
        graph.add_edges([Edge(node - 1, node, STEP @ Pose(yaw=veer), np.linalg.inv(SURE), False)])
    return graph


def closure(first, second, offset):
    return Edge(first, second, offset, np.linalg.inv(SURE), True)


def test_a_closure_spreads_the_drift_over_the_loop():
    graph, truth = circle(0.002), circle()
    assert abs(graph.poses - truth.poses).max() > 1
    assert finish(graph.close_loop([closure(COUNT - 1, 0, STEP)], 25))
    assert abs(graph.poses - truth.poses)[:, :2].max() < 0.05


def test_a_false_closure_is_refused_and_cannot_bend_the_graph_if_it_gets_in():
    graph, false = circle(), [closure(10, 40, Pose(0.5)), closure(11, 41, Pose(0.5))]
    before = graph.poses.copy()
    assert not finish(graph.close_loop(false, 25))
    assert (len(graph.ends), np.array_equal(graph.poses, before)) == (COUNT - 1, True)
    graph.add_edges(false)
    finish(graph.optimize())
    assert abs(graph.poses - before)[:, :2].max() < 0.01
    assert not graph.holding().any()


def test_the_projected_covariance_is_that_of_the_steps_chained():
    random, ends = np.random.default_rng(0), []
    for _ in range(1500):
        ends.append(Pose())
        for noise in random.normal(0, np.sqrt(np.diag(SURE)), (15, 3)).tolist():
            ends[-1] @= Pose(*np.add(STEP, noise))
    reach = circle().reach(15)
    assert reach.covariances[0] == pytest.approx(np.cov(np.array(ends).T), rel=0.15, abs=2e-4)
    assert reach.lengths[0] == pytest.approx(15 * (1 + STEP.yaw / 2))
