import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thalweg import Footprint, Grid, Mask, Pose, Zone, Zones
from thalweg.mapping.zones.raster import cost_cells, keep_out_cells, speed_cells


def box(left, bottom, right, top, **fields):
    return Zone(polygon=[(left, bottom), (right, bottom), (right, top), (left, top)], **fields)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from([0.0, 0.05, 0.3]))
def test_a_polygon_covers_the_cells_within_its_margin_and_few_more(seed, margin):
    random = np.random.default_rng(seed)
    angles = np.linspace(0, 2 * np.pi, 7, endpoint=False) + random.uniform(0, 0.8, 7)
    corners = random.uniform(0.05, 3, (7, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    grid = Grid(np.zeros((50, 60), np.int8), 0.05, Pose(*random.uniform(-2, 2, 3)))
    cells = keep_out_cells(Zones((Zone(kind="keep_out", polygon=corners.tolist()),)), grid, margin).ravel()
    gaps = Footprint.polygon(corners).distances(grid.from_cell_units(np.argwhere(grid.cells == 0)[:, ::-1]))
    assert cells[gaps < max(0.02, margin - 0.02)].all()
    assert not cells[gaps > margin + 0.065].any()


def test_a_thin_line_in_a_fine_mask_is_kept_on_a_coarse_grid():
    line = np.zeros((100, 100), np.int8)
    line[:, 37] = 100
    zones = Zones(masks=(Mask("keep_out", Grid(line, 0.01)),))
    assert keep_out_cells(zones, Grid(np.zeros((20, 20), np.int8), 0.05), 0.0).sum(axis=0).tolist()[6:9] == [0, 20, 0]


def test_the_strictest_rule_holds_where_zones_overlap():
    polygons = (
        box(0, 0, 2, 1, kind="speed", speed=0.3),
        box(1, 0, 3, 1, kind="speed", percent=10),
        box(0, 0, 3, 1, kind="lane", cost=20),
        box(2, 0, 4, 1, kind="cost", cost=10),
    )
    zones = Zones(polygons, (Mask("keep_out", Grid(np.array([[70, 100, -1]], np.int8), 1.0)),))
    row = Grid(np.zeros((1, 5), np.int8), 1.0)
    assert speed_cells(zones, row, 2.0)[0] == pytest.approx([0.3, 0.2, 0.2, np.inf, np.inf])
    assert cost_cells(zones, row).tolist() == [[70, 0, 10, 20, 20]]
    assert keep_out_cells(zones, row, 0.0).tolist() == [[False, True, False, False, False]]
