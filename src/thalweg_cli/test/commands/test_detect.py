import json
import re

import numpy as np
import pytest
from PIL import Image

from thalweg_cli.main import execute

TAGS = ["--dictionary", "DICT_APRILTAG_36h11"]
CAMERA = "camera_matrix: [1000, 0, {}, 0, 1000, {}, 0, 0, 1]\ndistortion_coefficients: [0, 0, 0, 0, 0]\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("markers")
    assert execute(["marker", "7", *TAGS, "--size", "0.08", "--out", str(folder / "sheet.png")]) == 0
    sheet = Image.open(folder / "sheet.png")
    sheet.reduce(5).save(folder / "small.png")
    (folder / "camera.yaml").write_text(CAMERA.format(sheet.width / 10, sheet.height / 10))
    (folder / "cut.png").write_bytes((folder / "small.png").read_bytes()[:2000])
    (folder / "flat.yaml").write_text(CAMERA.format(1, 1).replace("1000", "0"))
    (folder / "board.yaml").write_text("version: 1\nmarkers: [{id: 7, size: 0.08, position: [0.1, 0, 0]}]")
    return folder


@pytest.fixture
def run(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    capsys.readouterr()
    return lambda *arguments: (execute(list(arguments)), *capsys.readouterr())


def test_a_png_sheet_is_true_to_size_at_its_own_resolution(run):
    (marker,) = json.loads(run("detect", "sheet.png", *TAGS, "--json")[1])["markers"]
    sides = np.hypot(*np.diff(marker["corners"], axis=0).T) / Image.open("sheet.png").info["dpi"][0] * 0.0254
    assert (marker.keys(), marker["id"], sides) == ({"id", "corners"}, 7, pytest.approx(0.08, abs=2e-5))


def test_vector_sheets_are_true_to_size(run, folder):
    for name in ("sheet.svg", "sheet.PDF"):
        assert run("marker", "7", *TAGS, "--size", "0.08", "--out", name)[0] == 0
    svg = (folder / "sheet.svg").read_text()
    marker = max(re.findall(r'<g id="patch_\d+">\s*<path d="([^"]+)"', svg), key=len)
    points = np.array(re.findall(r"[\d.]+", marker), dtype=float).reshape(-1, 2)
    assert np.ptp(points, axis=0) / 72 * 0.0254 == pytest.approx(0.08, abs=1e-5)
    box = re.search(rb"/MediaBox \[ 0 0 ([\d.]+) ([\d.]+)", (folder / "sheet.PDF").read_bytes())
    width, height = (float(points) / 72 * 25.4 for points in box.groups())
    assert (width, height) == pytest.approx((210, 279), abs=0.1)
    assert float(re.search(r'width="([\d.]+)pt"', svg)[1]) / 72 * 25.4 == pytest.approx(width)


def test_poses_a_board_and_a_plot(run):
    poses = ["--camera", "camera.yaml", "--size", "0.5", "--size", "7=0.08", "--board", "board.yaml"]
    status, out, _ = run("detect", "small.png", *TAGS, *poses, "--up", "0", "-1", "0", "--plot", "plot.png", "--json")
    result = json.loads(out)
    (marker,) = result["markers"]
    side = marker["corners"][1][0] - marker["corners"][0][0]
    assert (status, marker["position"][2]) == (0, pytest.approx(1000 * 0.08 / side, rel=0.001))
    assert np.abs(marker["quaternion"]) == pytest.approx([1, 0, 0, 0], abs=0.01)
    assert 0 <= marker["ambiguity"] <= 1
    assert result["board"]["position"][0] == pytest.approx(marker["position"][0] - 0.1, abs=0.001)
    assert np.count_nonzero(np.ptp(np.array(Image.open("plot.png")), axis=2) > 100) > 500


def test_no_marker_is_an_answer_and_not_a_failure(run):
    assert run("detect", "small.png", "--dictionary", "DICT_7X7_50", "--json")[:2] == (0, '{"markers": []}\n')


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("detect cut.png", "cut.png: is damaged or cut off"),
        ("detect camera.yaml", "camera.yaml: is not an image"),
        ("detect small.png --camera flat.yaml --size 0.1", "flat.yaml: camera_matrix: its focal lengths"),
        ("detect small.png --camera small.png --size 0.1", "small.png: is not a text file"),
        ("detect sheet.png --camera camera.yaml --size 0.1", "far from the middle"),
        ("detect small.png --camera camera.yaml", "--size: is missing"),
        ("detect small.png --camera camera.yaml --size -0.1", "above 0"),
        ("detect small.png --camera camera.yaml --size 10cm", "give metres"),
        ("detect small.png --size 0.1", "--camera: is missing"),
        ("detect small.png --plot out.doc", "end its name in .png"),
        ("marker 587 --size 0.1 --out out.pdf", "from 0 to 586"),
        ("marker -1 --size 0.1 --out out.pdf", "from 0 to 586"),
        ("marker 1 --size 100 --out out.pdf", "in metres"),
        ("marker 1 --size 0.1 --out out.doc", ".pdf, .svg or .png"),
    ],
)
def test_bad_input_gets_exit_2_and_one_line(run, folder, arguments, words):
    status, out, error = run(*arguments.split(), *TAGS)
    assert (status, out, error.count("\n"), words in error) == (2, "", 1, True)
    assert not list(folder.glob("out.*"))
