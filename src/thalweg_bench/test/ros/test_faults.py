"""A few of `thalweg bench faults`. It runs in a process of its own, since it spins its own ROS context."""

import json
import subprocess
import sys

import pytest

PACE_SLACK = pytest.importorskip("thalweg_ros.hosting.status", reason="needs ROS 2").PACE_SLACK

FAULTS = ("scan stopped", "odometry full of NaN", "TF stopped", "jumps back", "carried", "person", "burst")
BUSY = 2 * PACE_SLACK + 0.05  # s that the simulator may run ahead of the controller and the guard on a busy machine


def bench(*words):
    command = [sys.executable, "-m", "thalweg_cli", "bench", *words, "--json"]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


@pytest.mark.slow
def test_each_fault_stops_the_robot_in_time_and_the_mission_resumes_or_fails_cleanly():
    results = bench("faults", "--count", str(len(FAULTS)), *(f"--only={fault}" for fault in FAULTS))
    *rows, total = results["Faults injected into running missions"]
    assert (total["injected"], total["contacts"], total["neither"]) == (len(FAULTS), 0, 0), results
    stops = [(row["worst stop (ms)"], row["allowed (ms)"]) for row in rows if "allowed (ms)" in row]
    assert len(stops) == 3
    assert all(0 < took <= allowed + 1e3 * BUSY for took, allowed in stops), stops
