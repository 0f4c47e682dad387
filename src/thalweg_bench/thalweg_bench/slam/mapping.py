"""Maps of real buildings: how right, how fast, and how they bear worse odometry and longer drives."""

import resource
from collections.abc import Iterable
from itertools import accumulate, pairwise
from operator import matmul
from time import process_time
from typing import Any

import numpy as np

from thalweg.geometry.pose import Pose
from thalweg.sensing.scan import DeskewedScan
from thalweg.slam.building import build_map
from thalweg_bench import Options, Results
from thalweg_bench.slam import plans
from thalweg_bench.slam.logs import Log

_POOR = plans.Errors(distance=1.1, turning=0.85, veer=0.05, noise=0.06)
_JUMP_EVERY = 1000  # scans
_LAPS = (1, 3, 10)


def maps(logs: list[Log], options: Options) -> Results:
    build_map(logs[0].sweeps(order=range(min(600, len(logs[0].stamps)))))  # to compile
    rows = [
        _row(log, "loop closure" if is_on else "none", log.sweeps(), options, close_loops=is_on)
        for log in logs
        for is_on in (True, False)
    ]
    return {"Maps of real buildings": rows}


def spoilt(logs: list[Log], options: Options) -> Results:
    rows = []
    for log in logs:
        random, count = np.random.default_rng(options.seed), len(log.stamps)
        steps = [before.inverse() @ after for before, after in pairwise(log.odometry)]
        broken = [step._replace(x=abs(step.x)) for step in steps]
        for index in range(_JUMP_EVERY, len(broken), _JUMP_EVERY):
            broken[index] = Pose(*(random.normal(size=3) * random.choice([0.3, 1, 10])).tolist())
        cases = {
            "poor odometry": plans.odometry(log.odometry, random, _POOR),
            "jumps, reversing as forward": list(accumulate(broken, matmul, initial=Pose())),
            "two scans late": log.odometry[:2] + log.odometry[:-2],
        }
        rows += [_row(log, case, log.sweeps(odometry), options) for case, odometry in cases.items()]
        rows.append(_row(log, "no odometry", log.sweeps([Pose()] * count), options, use_odometry=False))
    return {"The same logs, spoilt": rows}


def length(logs: list[Log], options: Options) -> Results:
    """The longest log is driven to and fro, so that every place is seen again and again."""
    log, rows = max(logs, key=lambda log: log.duration), []
    for laps in _LAPS:
        order = [index for lap in range(laps) for index in range(len(log.stamps))[:: -1 if lap % 2 else 1]]
        row = _row(log, f"{laps} times as long", log.sweeps(order=order), options, laps=laps)
        rows.append(row | {"peak of the process (MB)": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024})
    return {"Longer drives": rows}


def _row(
    log: Log, case: str, sweeps: Iterable[DeskewedScan], options: Options, laps: int = 1, **how: Any
) -> dict[str, Any]:
    began = process_time()
    built = build_map(sweeps, progress=lambda note: options.progress(f"{log.name}, {case}: {note}"), **how)
    speed = laps * log.duration / (process_time() - began)
    judged = {"consistency": built.consistency, "doubts": len(built.doubts), "closures": len(built.loops)}
    scores = log.scores(built.trajectory[: len(built.trajectory) // laps])
    return {"log": log.name, "case": case, **scores, **judged, "times real time": round(speed)}
