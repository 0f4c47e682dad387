import re

import numpy as np
import pytest

from thalweg import Grid, InputError, Mask, Pose, Zone, Zones, load_zones, save_map, save_zones
from thalweg.mapping.zones.raster import speed_cells

SQUARE = "polygon: [[0, 0], [1, 0], [1, 1], [0, 1]]"


def test_what_is_saved_is_read_again_with_its_masks(tmp_path):
    graded = Grid(np.array([[0, 30], [100, -1]], np.int8), 0.1, Pose(1.0, 2.0, 0.5))
    polygons = (
        Zone(name="no: [é] 1e3", kind="Keep-Out", polygon=[(0, 0), (1, 0), (1e-5, 1)]),
        Zone(name="1e3", kind="speed", percent=30, polygon=np.eye(3)[:, :2].tolist()),
    )
    save_zones(Zones(polygons, (Mask("speed", graded, 0.1, 0.01),), margin=0.2), tmp_path / "zones.yaml")
    files, zones = set(tmp_path.iterdir()), load_zones(tmp_path / "zones.yaml")
    assert (zones.polygons, zones.margin, zones.masks[0].base, zones.masks[0].multiplier) == (polygons, 0.2, 0.1, 0.01)
    assert np.array_equal(zones.masks[0].grid.cells, graded.cells)
    (tmp_path / "elsewhere").mkdir()
    save_zones(zones, tmp_path / "elsewhere" / "zones.yaml")
    assert set(tmp_path.rglob("*.*")) == files | {tmp_path / "elsewhere" / "zones.yaml"}, "the mask is not copied"
    assert load_zones(tmp_path / "elsewhere" / "zones.yaml").masks[0].grid.origin == graded.origin


def test_a_mask_alone_is_a_keep_out_mask_and_is_not_overwritten(tmp_path):
    save_map(Grid(np.array([[0, 100]], np.int8), 0.1), tmp_path / "mask.yaml")
    zones = load_zones(tmp_path / "mask.yaml")
    assert [mask.kind for mask in zones.masks] == ["keep_out"]
    with pytest.raises(InputError, match="would be lost"):
        save_zones(zones, tmp_path / "mask.yaml")


def test_a_file_with_no_zones_left_is_empty(tmp_path):
    (tmp_path / "zones.yaml").write_text("version: 1\nzones:\n# - {kind: lane}\n")
    assert not load_zones(tmp_path / "zones.yaml")


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (f"zones: [{{kind: keepot, {SQUARE}}}]", "zones.0.kind: should be 'keep_out'"),
        (f"zones: [{{kind: speed, {SQUARE}}}]", "zones.0: a speed zone needs a speed"),
        (f"zones: [{{kind: keep_out, speed: 1, {SQUARE}}}]", "has no speed"),
        (f"zones: [{{kind: speed, sped: 1, {SQUARE}}}]", "did you mean 'speed'"),
        ("zones: [{kind: lane, polygon: [[0, 0], [1, 1], [2, 2]]}]", "has no area"),
        ("zones: [{kind: lane, polygon: []}]", "has no area"),
        ("zones: [{kind: lane, polygon: [[0, 0], [1, .nan], [2, 0]]}]", "zones.0.polygon.1.1"),
        ("masks: [{kind: keep_out, map: gone.yaml}]", "masks.0.map: cannot find"),
    ],
)
def test_a_fault_is_named(tmp_path, entry, message):
    (tmp_path / "zones.yaml").write_text(f"version: 1\n{entry}\n")
    with pytest.raises(InputError, match=re.escape(message)):
        load_zones(tmp_path / "zones.yaml")


def test_a_speed_mask_whose_values_give_no_limit_gets_a_warning(tmp_path):
    save_map(Grid(np.array([[0, 40, 100]], np.int8), 1.0), tmp_path / "mask.yaml")
    masks = "masks: [{kind: speed_percent, map: mask.yaml, base: 100, multiplier: -1}]"
    (tmp_path / "zones.yaml").write_text(f"version: 1\n{masks}\n")
    with pytest.warns(UserWarning, match="value 100 give 0"):
        zones = load_zones(tmp_path / "zones.yaml")
    assert speed_cells(zones, zones.masks[0].grid, 2.0).tolist() == [[np.inf, 1.2, np.inf]]
