"""Exploring a ring of corridors in the simulator, with and without loop closure."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from thalweg.arrays import Floats
from thalweg.mapping.grid import OCCUPIED
from thalweg.mapping.map_file import load_map
from thalweg.slam.pose_graph import PoseGraph
from thalweg_bench import Options, Results
from thalweg_bench.slam import plans
from thalweg_bench.slam.logs import aligned
from thalweg_sim.recording.run_log import Recording
from thalweg_sim.running.runner import OnboardStack, run_trial
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import Trial, prepare_trial

_WIDTH, _HEIGHT = 45.0, 30.0  # m, along the middle of the corridors
_SCENARIO = """version: 1
robot: youbot
true_robot: {encoders: {radius_error: 0.03}}
world: ring.sdf
map: live
start: {pose: [20, 0, 0]}
tree: explore
time_limit: 900
"""


def ring(options: Options) -> Results:
    rows = [_explore(seed, options, close_loops=is_on) for seed in options.seeds(3) for is_on in (True, False)]
    return {"Exploring a 150 m ring": rows}


def _explore(seed: int, options: Options, *, close_loops: bool) -> dict[str, Any]:
    walls = plans.ring(_WIDTH, _HEIGHT, np.random.default_rng(seed))
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "ring.sdf").write_text(_world(walls))
        (Path(folder) / "ring.yaml").write_text(_SCENARIO)
        trial = prepare_trial(load_scenario(Path(folder) / "ring.yaml"), seed)
        gains = {**trial.robot.gains, "mapping": {"close_loops": close_loops}}
        stacks: list[OnboardStack] = []

        def keep_stack(trial: Trial, recording: Recording) -> OnboardStack:
            stacks.append(OnboardStack(trial, recording))
            return stacks[0]

        result = run_trial(
            replace(trial, robot=replace(trial.robot, gains=gains)),
            progress=lambda note: options.progress(f"ring, seed {seed}: {note}"),
            make_onboard=keep_stack,
        )
        mapper = stacks[0].mapper
        assert mapper is not None
        mapper.save(Path(folder) / "map.yaml")
        grid, truth = load_map(Path(folder) / "map.yaml"), trial.floor_plan
    drawn = grid.from_cell_units(np.argwhere(grid.cells >= OCCUPIED)[:, ::-1])
    true_walls = KDTree(truth.from_cell_units(np.argwhere(truth.cells >= OCCUPIED)[:, ::-1]))
    as_drawn = true_walls.query(drawn)[0]
    for _ in range(30):
        places = aligned(drawn[:, 0] + 1j * drawn[:, 1], true_walls.data[true_walls.query(drawn)[1]] @ (1, 1j))
        drawn = np.column_stack([places.real, places.imag])
    return {
        "seed": seed,
        "loop closure": close_loops,
        "outcome": result.reason,
        "closures round the ring": _closures_round(mapper.graph),
        "driven (m)": round(result.metrics["path_length"]),
        "walls within 0.1 m": float(np.mean(as_drawn <= 0.1)),
        "worst wall (m)": float(as_drawn.max()),
        "after a rigid fit (m)": float(true_walls.query(drawn)[0].max()),
    }


def _closures_round(graph: PoseGraph) -> int:
    """Those that hold, and span over half the track."""
    first, second = graph.ends[graph.holding()].T
    return int(np.count_nonzero(second - first > len(graph.poses) / 2))


def _world(walls: Floats) -> str:
    """Each wall, which runs along x or y, as a box 0.1 m thick."""
    boxes = [
        f"<pose>{(x + to_x) / 2} {(y + to_y) / 2} 0.5 0 0 0</pose>"
        f"<geometry><box><size>{abs(to_x - x) + 0.1} {abs(to_y - y) + 0.1} 1</size></box></geometry>"
        for x, y, to_x, to_y in walls.tolist()
    ]
    parts = "".join(
        f"<{kind} name='{kind}{n}'>{box}</{kind}>" for n, box in enumerate(boxes) for kind in ("collision", "visual")
    )
    model = f"<model name='walls'><static>true</static><link name='link'>{parts}</link></model>"
    return f"<sdf version='1.9'><world name='ring'>{model}</world></sdf>"
