import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from thalweg import Grid, InputError, Pose, load_map, save_map

YAML = """\
image: map.pgm
resolution: 0.05
origin: [-1.0, 2.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
"""
GREY = np.uint8([[0, 205, 254], [255, 128, 60]])
PGM = b"P5\n# a comment\n3 2\n255\n" + GREY.tobytes()
CELLS = [[0, -1, 100], [100, -1, 0]]


def write(folder, text=YAML, image=PGM, encoding="utf-8"):
    (folder / "map.pgm").write_bytes(image)
    (folder / "map.yaml").write_bytes(text.encode(encoding))
    return folder / "map.yaml"


def test_the_bottom_row_of_the_image_is_row_zero(tmp_path):
    grid = load_map(write(tmp_path))
    assert (grid.cells.tolist(), grid.resolution, grid.origin) == (CELLS, 0.05, Pose(-1, 2, 0))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"),
        ("0.05", "5e-2"),
        ("0.05", "'0.05'"),
        ("0.0]", "-nan]"),
        ("0.0]", ".NaN]"),
        ("0.0]", "-nan(ind)]"),
        ("negate: 0", "negate: false"),
        ("negate: 0", "Negate: FALSE\nMODE: Trinary\nsite: depot"),
        ("map.pgm", "/home/ana/maps/map.pgm"),
        ("map.pgm", r"C:\Users\José\my maps\map.pgm"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_people_save_them(tmp_path, old, new, encoding):
    grid = load_map(write(tmp_path, YAML.replace(old, new), encoding=encoding))
    assert (grid.cells.tolist(), grid.resolution, grid.origin) == (CELLS, 0.05, Pose(-1, 2, 0))


@pytest.mark.parametrize(
    "image",
    [
        b"P2\n3 2 # size\n255\n0 205 254\n# half way\n255 128 60",
        "P2\r\n3 2\r\n255\r\n0 205 254\r\n255 128 60\r\n".encode("utf-16"),
        b"P5\r\n3 2\r\n255\r\n" + GREY.tobytes(),
        b"P5 3 2 65535\n" + (GREY.astype(int) * 257).astype(">u2").tobytes(),
    ],
)
def test_every_form_of_pgm(tmp_path, image):
    assert load_map(write(tmp_path, image=image)).cells.tolist() == CELLS


@pytest.mark.parametrize("mode", ["L", "P", "RGB", "LA", "RGBA", "I;16"])
def test_every_form_of_png(tmp_path, mode):
    image = Image.fromarray(GREY.astype(np.uint16) * 257) if mode == "I;16" else Image.fromarray(GREY).convert(mode)
    image.save(tmp_path / "map.png")
    assert load_map(write(tmp_path, YAML.replace("pgm", "png"))).cells.tolist() == CELLS


@pytest.mark.parametrize(
    ("mode", "negate", "cells"),
    [
        ("trinary", 1, [[100, -1, -1], [0, 100, -1]]),
        ("scale", 0, [[0, 67, -1], [100, 0, -1]]),
        ("raw", 1, [[-1, -1, 60], [0, -1, -1]]),
    ],
)
def test_modes_negation_and_alpha(tmp_path, mode, negate, cells):
    Image.fromarray(np.dstack([GREY, np.uint8([[255, 255, 254], [255, 255, 0]])])).save(tmp_path / "map.png")
    text = YAML.replace("pgm", "png").replace("negate: 0", f"negate: {negate}\nmode: {mode}")
    assert load_map(write(tmp_path, text)).cells.tolist() == cells


def test_unknown_that_reloads_as_free_matches_nav2_and_warns(tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert load_map(write(tmp_path)).cells[1, 1] == -1
    with pytest.warns(UserWarning, match="free_thresh.*unknown space"):
        assert load_map(write(tmp_path, YAML.replace("0.196", "0.25"))).cells[1, 1] == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("resolution", "resolutoin", "resolution: is missing; is 'resolutoin'"),
        ("0.05", "0,05", "resolution: .*a point for decimals"),
        ("0.05", "-1", "resolution: "),
        (", 0.0]", "]", "origin: .*three numbers"),
        ("-1.0", "nan", "origin: "),
        ("negate: 0", "negate: perhaps", "negate: "),
        ("negate: 0", "negate: 0\nmode: trinery", "did you mean 'trinary'"),
        ("0.65", "65", "occupied_thresh: "),
        ("0.196", "0.9", "swap them"),
        ("map.pgm", "gone.pgm", "image: cannot find"),
    ],
)
def test_a_wrong_field_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load_map(write(tmp_path, YAML.replace(old, new)))


@pytest.mark.parametrize(
    ("image", "message"),
    [
        (PGM[:-1], "cut off"),
        (b"P2 3 2 255\n1 2 3", "cut off"),
        (b"P2 3 2 255\n1 2 x 4 5 6", "other than grey"),
        (b"P2 3 2 15\n1 2 99 4 5 6", "above its stated maximum"),
        (b"P5 90000 90000 255\n", "over the limit"),
        (b"P5 0 0 255\n", "no pixels"),
        (b"P5 three", "header"),
        (b"hello", "not a PGM"),
    ],
)
def test_a_damaged_image_is_explained(tmp_path, image, message):
    with pytest.raises(InputError, match=f"map.pgm: .*{message}"):
        load_map(write(tmp_path, image=image))


@pytest.mark.filterwarnings("ignore")
@given(st.sampled_from(["map.yaml", "map.pgm", "map.png"]), st.integers(0, 120), st.binary(max_size=3), st.booleans())
def test_any_damage_gives_a_grid_or_one_line(tmp_path_factory, name, place, junk, cut):
    folder = tmp_path_factory.mktemp("damaged")
    Image.fromarray(GREY).save(folder / "map.png")
    path = write(folder, YAML.replace("pgm", "png") if name == "map.png" else YAML)
    data = (folder / name).read_bytes()
    place %= len(data)
    (folder / name).write_bytes(data[:place] + junk + (b"" if cut else data[place + 1 :]))
    try:
        outcome = load_map(path).cells.dtype == np.int8
    except InputError as error:
        outcome = "\n" not in str(error)
    assert outcome


@pytest.mark.parametrize("cells", [CELLS, [[0, 37, 100], [99, -1, 1]]])
def test_a_saved_map_loads_unchanged(tmp_path, cells):
    grid = Grid(np.int8(cells), 0.025, Pose(-1.2345678901, 1e-7, 0.3))
    save_map(grid, tmp_path / "café #1: a.yaml")
    loaded = load_map(tmp_path / "café #1: a.yaml")
    assert (loaded.cells.tolist(), loaded.resolution, loaded.origin) == (cells, grid.resolution, grid.origin)


@pytest.mark.filterwarnings("ignore:.*free_thresh")
def test_public_maps_load(shared_data):
    grids = {path.parent.name: load_map(path) for path in shared_data.glob("maps/*/*.yaml")}
    assert grids["f1tenth_columbia_p2"].cells.shape == (350, 435)
    assert grids["grupp_gray_alpha_yaw"].origin.yaw == 0.31416
    assert 0.15 < grids["nav2_100by100_20"].blocked().mean() < 0.3
    assert len(np.unique(grids["locus_palette_scale"].cells)) > 3
