"""Runs the manual's Python examples and `thalweg` commands, page by page, on files of the names that they use."""

import itertools
import re
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest

from thalweg import Grid, save_map
from thalweg.perception.markers.dictionaries import load_dictionary
from thalweg_bench import SUITES
from thalweg_cli.main import execute
from thalweg_sim.scenarios import overrides

ROOT = Path(__file__).resolve().parents[3]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
GLIMPSE = 4.0  # s that a run is given, unless its recording is used; whole runs have tests of their own
UR5 = ("0 0 0.089", "0 0.136 0", "0.425 -0.12 0", "0.392 0 0", "0 0.093 0", "0 0 -0.095")


def blocks(page, language):
    return re.findall(rf"^```(?:{language})\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def commands(page):
    lines = (line for block in blocks(page, "bash|sh") for line in block.splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("thalweg ")]


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(
        shutil.copytree(Path(__file__).parent / "stored" / "1", tmp_path / "desk", ignore=lambda *_: ["drive"])
    )
    Path("monday").symlink_to(Path(__file__).parent / "stored" / "1" / "drive")
    Path("description").symlink_to(ROOT / "description")
    Path("rover.yaml").write_text(blocks(ROOT / "docs" / "robots.md", "yaml")[0])
    cells = np.pad(np.zeros((218, 318), np.int8), 1, constant_values=100)
    cells[:150, 150:153] = 100
    save_map(Grid(cells, 0.05), "office.yaml")
    photo = np.full((480, 640), 255, np.uint8)
    photo[160:320, 240:400] = np.kron(load_dictionary("apriltag_36h11").pattern(0) * 255, np.ones((20, 20)))
    cv2.imwrite("photo.jpg", photo)
    links, axes = ["base_link", *(f"link{index}" for index in range(5)), "ee_link", "tool0"], "zyyyzy"
    joints = (
        f'<joint name="{child}" type="{"continuous" if axis else "fixed"}">'
        f'<parent link="{parent}"/><child link="{child}"/>'
        f'<origin xyz="{origin}"/><axis xyz="0 {int(axis == "y")} {int(axis != "y")}"/></joint>'
        for parent, child, origin, axis in zip(links, links[1:], (*UR5, "0 0.082 0"), (*axes, ""), strict=False)
    )
    bodies = (f'<link name="{link}"/>' for link in links)
    Path("ur5.urdf").write_text(f'<robot name="ur5">{"".join([*bodies, *joints])}</robot>')


@pytest.mark.slow
@pytest.mark.usefixtures("desk")
@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
def test_the_commands_run(page, monkeypatch, capsys):
    def glimpsed(*arguments):
        scenario = choose(*arguments)
        return scenario if "--record" in words else replace(scenario, setup=replace(scenario.setup, time_limit=GLIMPSE))

    choose = overrides.choose_scenario
    monkeypatch.setattr(overrides, "choose_scenario", glimpsed)
    for block in blocks(page, "yaml"):
        if named := re.match(r"# (\S+\.yaml)\n", block):
            Path(named[1]).write_text(block)
    for words in commands(page):
        if words[0] in ("compile", "ui", "teach", "calibrate"):  # these fork, never end, or need a robot or photographs
            assert execute([*words, "--help"]) == 0
            continue
        if words[0] == "bench":
            assert words[1] in SUITES
            continue
        status, said = execute([word for word in words if word != "--ros"]), "".join(capsys.readouterr())
        assert status == 0 or (status == 1 and f"time limit of {GLIMPSE:.0f} s" in said), (words, said)
        for option, name in itertools.pairwise(words):
            assert option not in ("--report", "--plot", "--out", "--record") or Path(name).exists()


@pytest.mark.usefixtures("desk")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_the_python_examples_run(page):
    for example in blocks(page, "python"):
        exec(example, names := {})
        assert all(value is not None for name, value in names.items() if not name.startswith("_"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for address, anchor in re.findall(r"]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / address if address else page
        assert target.exists(), address
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
