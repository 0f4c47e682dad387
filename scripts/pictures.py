"""Draws the manual's pictures with Thalweg's own commands: python scripts/pictures.py [NAME...]

All of them take some minutes. Those of reports and of the console need Chromium.
"""

import contextlib
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from PIL import Image, ImageOps

from thalweg import Calibration, Pose, save_map
from thalweg_cli.main import execute
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "docs" / "images"
WIDTH, PLOT_HEIGHT = 1100, 750  # px
_QUIET = "--headless --disable-gpu --disable-background-networking --disable-component-update --hide-scrollbars"


class Report(NamedTuple):
    """The report, without its table, of `thalweg run ARGUMENTS`, opened at `second` or else at its end."""

    arguments: str
    second: float | None = None


REPORTS = {
    "demo": Report("demo", 44),
    "docking": Report("dock", 9),
    "maze": Report("maze-mixed"),
    "yielding": Report("moving-obstacles", 9),
    "exploring": Report("explore", 45),
    "lock": Report("lock-pillars", 8),
    "picking": Report("clear-desk", 60),
}
ANIMATIONS = ("console",)
# The last command of each draws `out.png`.
PLOTS = {
    "plan": ["plan flat.yaml --start 7.6 1.6 --goal 2.6 6.4 --radius 0.25"],
    "map": ["run demo --record drive", "map drive --out drive.yaml"],
    "markers": ["detect dock.png --dictionary DICT_APRILTAG_36h11 --camera camera.yaml --size 0.1"],
    "identify": ["run identify --robot omni --record steps", "identify steps"],
    "reach": [
        f"reach {shlex.quote(str(ROOT / 'description' / 'locobot.urdf.xacro'))} --tip tool_link"
        " --start -1 0.4 0 0 0 --goal 1 0.4 0 0 0 --cylinder 0.03 0.4 0.35 0 0.2"
    ],
}
NAMES = (*REPORTS, *PLOTS, *ANIMATIONS)


def thalweg(command: str) -> None:
    if execute(shlex.split(command)):
        raise SystemExit(f"pictures: 'thalweg {command}' failed")


def write_inputs() -> None:
    """The map of the flat, and what the camera sees of its dock."""
    trial = prepare_trial(load_scenario("demo"), 0)
    camera = trial.robot.camera
    assert trial.prior_map is not None
    save_map(trial.prior_map, "flat.yaml")
    with contextlib.closing(replace(trial, start=Pose(0.85, 3.1, -2.85)).simulator()) as simulator:
        assert simulator.camera is not None
        assert camera is not None
        Image.fromarray(simulator.camera.glance(0.0).image).save("dock.png")
    matrix = Calibration.pinhole(camera.width, camera.height, camera.field_of_view).matrix.ravel().tolist()
    lens = f"camera_matrix: {{rows: 3, cols: 3, data: {matrix}}}\ndistortion_coefficients: {{data: [0, 0, 0, 0, 0]}}"
    Path("camera.yaml").write_text(f"image_width: {camera.width}\nimage_height: {camera.height}\n{lens}\n")


def find_browser() -> str:
    browser = next(filter(None, map(shutil.which, ("chromium", "google-chrome", "chromium-browser"))), None)
    if browser is None:
        raise SystemExit("pictures: the pages need Chromium; install it")
    return browser


def photograph(report: Report) -> None:
    thalweg(f"run {report.arguments} --report report.html")
    with Path("report.html").open("a") as page:
        page.write("<style>table { display: none; }</style>")
    address = Path("report.html").absolute().as_uri() + ("" if report.second is None else f"#{report.second}")
    options = [*_QUIET.split(), "--user-data-dir=profile", *["--no-sandbox"] * (os.geteuid() == 0)]
    shot = [f"--window-size={WIDTH},{2 * WIDTH}", f"--screenshot={Path('out.png').absolute()}"]
    subprocess.run([find_browser(), *options, *shot, address], check=True, capture_output=True)
    shown = Image.open("out.png").convert("RGB")
    ImageOps.expand(shown.crop(ImageOps.invert(shown).getbbox()), 12, "white").save("out.png")


def draw(name: str) -> None:
    if name in ANIMATIONS:
        from animation import film_console

        film_console(find_browser(), FOLDER / f"{name}.gif")
        return
    if name in REPORTS:
        photograph(REPORTS[name])
    else:
        *preparing, drawing = PLOTS[name]
        for command in (*preparing, f"{drawing} --plot out.png"):
            thalweg(command)
    picture = Image.open("out.png").convert("RGB")
    picture.thumbnail((WIDTH, 2 * WIDTH if name in REPORTS else PLOT_HEIGHT))
    picture.quantize(256, Image.Quantize.FASTOCTREE if name != "markers" else None).save(
        FOLDER / f"{name}.png", optimize=True
    )


def main(names: list[str]) -> None:
    if unknown := set(names) - {*NAMES}:
        raise SystemExit(f"pictures: there is no '{min(unknown)}'; choose from {', '.join(NAMES)}")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        write_inputs()
        for name in names or NAMES:
            draw(name)


if __name__ == "__main__":
    main(sys.argv[1:])
