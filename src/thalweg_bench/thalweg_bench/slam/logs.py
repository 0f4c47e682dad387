"""CARMEN laser logs, and scoring a trajectory by the reference poses or the relations beside one."""

import bz2
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.geometry.pose import Pose
from thalweg.sensing.recorded import make_sweep
from thalweg.sensing.scan import DeskewedScan
from thalweg.slam.building import BuiltMap, build_map

_RANGE_MAX = 49.9  # m; the logs write "no echo" as 50 to 81.91


class Log:
    """Beside `NAME.clf.bz2` may lie `NAME-reference.txt` in TUM's format, and `NAME.relations`."""

    def __init__(self, path: Path) -> None:
        self.name, self._folder = path.name.partition(".")[0], path.parent
        try:
            with bz2.open(path, "rt") if path.suffix == ".bz2" else path.open() as lines:
                rows = np.array([np.array(line.split()[2:-2], float) for line in lines if line.startswith("FLASER")])
            self.ranges, self.stamps, laser, robot = rows[:, :-7], rows[:, -1], rows[0, -7:-4], rows[:, -4:-1]
        except (OSError, EOFError, ValueError, IndexError):
            raise InputError(path, "", "is no CARMEN log with FLASER lines of one length; move it away") from None
        self.odometry = [Pose(*row) for row in robot.tolist()]
        self._mount = Pose((self.odometry[0].inverse() @ Pose(*laser)).x)
        self.duration = float(np.ptp(self.stamps))

    @cached_property
    def built(self) -> BuiltMap:
        return build_map(self.sweeps())

    def sweeps(self, odometry: Sequence[Pose] = (), order: Sequence[int] = ()) -> Iterator[DeskewedScan]:
        """With other `odometry`, or in another `order`, if given."""
        step = math.pi / (self.ranges.shape[1] // 2 * 2)
        for index in order or range(len(self.stamps)):
            beams, pose = (self.ranges[index], -math.pi / 2, step), (odometry or self.odometry)[index]
            if sweep := make_sweep(
                *beams, pose, self.stamps[index], range_max=_RANGE_MAX, base_from_sensor=self._mount
            ):
                yield sweep

    def scores(self, trajectory: Floats) -> dict[str, float]:
        """For rows of stamp, x, y and yaw."""
        scores = {}
        if (file := self._folder / f"{self.name}-reference.txt").is_file():
            truth = np.loadtxt(file)
            ours, theirs = _at(trajectory, truth[:, 0])[0], truth[:, 1] + 1j * truth[:, 2]
            scores["RMS (m)"] = float(np.sqrt(np.mean(np.abs(aligned(ours, theirs) - theirs) ** 2)))
        if (file := self._folder / f"{self.name}.relations").is_file():  # Kümmerle et al.'s measure
            relations = np.loadtxt(file)
            (first, first_yaw), (second, second_yaw) = (_at(trajectory, relations[:, end]) for end in (0, 1))
            offsets = (second - first) * np.exp(-1j * first_yaw) - relations[:, 2] - 1j * relations[:, 3]
            turns = np.angle(np.exp(1j * (second_yaw - first_yaw - relations[:, 7])), deg=True)
            scores |= {"relations (m)": float(np.abs(offsets).mean()), "relations (°)": float(np.abs(turns).mean())}
        return scores


def find_logs(folder: Path) -> list[Log]:
    return [Log(path) for path in sorted([*folder.rglob("*.clf"), *folder.rglob("*.clf.bz2")])]


def aligned(ours: NDArray[Any], theirs: NDArray[Any]) -> NDArray[Any]:
    """Places (x + iy), turned and shifted to fit their partners best."""
    ours = ours - ours.mean()
    return np.asarray(ours * np.exp(1j * np.angle(np.vdot(ours, theirs - theirs.mean()))) + theirs.mean())


def _at(trajectory: Floats, stamps: Floats) -> tuple[Floats, Floats]:
    """Places (x + iy) and headings."""
    order, columns = np.argsort(trajectory[:, 0], kind="stable"), (*trajectory.T[1:3], np.unwrap(trajectory[:, 3]))
    x, y, yaw = (np.interp(stamps, trajectory[order, 0], column[order]) for column in columns)
    return x + 1j * y, yaw
