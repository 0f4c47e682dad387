"""The narrowest door that each controller drives through, with no prior map."""

from thalweg.control.controller import BUILT_IN
from thalweg.robot.robot_file import load_robot
from thalweg_bench import Options, Results
from thalweg_bench.control.rig import hall_trial
from thalweg_sim.judging.judge import Result
from thalweg_sim.running.runner import run_trial

SPARE_WIDTHS = (0.30, 0.20, 0.16, 0.14, 0.12, 0.10, 0.08, 0.06)  # m by which a door is wider than the robot


def through_door(robot: str, controller: str, spare: float, seed: int) -> Result:
    """From one half of a closed room to the other. The door moves by seed, so that it meets the grid in any way."""
    half, middle = load_robot(robot).footprint.inner_radius + spare / 2, 0.007 * (seed % 7)
    room = ((-2.1, -1.6, 2.1, -1.5), (-2.1, 1.5, 2.1, 1.6), (-2.1, -1.5, -2.0, 1.5), (2.0, -1.5, 2.1, 1.5))
    wall = ((-0.05, -1.5, 0.05, middle - half), (-0.05, middle + half, 0.05, 1.5))
    setup = {"robot": robot, "controller": controller, "time_limit": 60.0, "spread": (0.1, 0.5, 0.6)}
    return run_trial(hall_trial((-1.2, 0.0, 0.0), (1.2, 0.0, 0.0), seed, room + wall, **setup))


def run(options: Options) -> Results:
    seeds, rows = options.seeds(5), []
    for controller in BUILT_IN:
        row: dict[str, object] = {"controller": controller}
        contacts = 0
        for robot in ("locobot", "jackal"):
            row[f"{robot} (m)"] = "none"
            for spare in SPARE_WIDTHS:
                options.progress(f"doors: {controller} on {robot}, {spare:.2f} m to spare")
                results = [through_door(robot, controller, spare, seed) for seed in seeds]
                contacts += sum(result.recording.contacts for result in results)
                if not all(result.success for result in results):
                    break
                row[f"{robot} (m)"] = spare
        rows.append(row | {"contacts": contacts})
    return {"Narrowest door passed on every seed, less the robot's width": rows}
