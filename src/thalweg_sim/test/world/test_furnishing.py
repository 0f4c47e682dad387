import numpy as np
import pytest

from thalweg.errors import InputError
from thalweg_sim.scenarios.trial import prepare_trial
from thalweg_sim.world.furnishing import main_floor

HOUSE = """
robot: mecanum
world: house
rearrange: {free_standing: ["table_*", "island_*"], along_walls: ["wall_*"]}
start: {anywhere: true}
tree: roam
"""
DOORS = [(4.6, 6.23), (7.9, 6.23), (13.4, 6.23), (1.7, 8.27), (7.1, 8.27), (6.12, 1.8), (10.35, 12.9)]


@pytest.mark.parametrize("seed", range(3))
def test_every_door_stays_open_and_every_table_can_be_driven_round(scenario_of, seed):
    trial = prepare_trial(scenario_of(HOUSE), seed)
    plan = trial.prior_map
    ring = 1.0 * np.column_stack([np.cos(np.arange(0, 6.3, 0.2)), np.sin(np.arange(0, 6.3, 0.2))])
    places = np.vstack([DOORS, trial.start[:2], *(table.pose[:2, 3] + ring for table in trial.world.tables)])
    columns, rows = np.round(plan.to_cell_units(places)).astype(int).T
    assert len(trial.world.tables) == 3
    assert main_floor(plan, 0.38)[rows, columns].all()


def test_the_seed_moves_the_furniture_and_the_start_but_not_the_beacons(scenario_of):
    first, again, other = (prepare_trial(scenario_of(HOUSE), seed) for seed in (0, 0, 1))
    assert first.start == again.start != other.start
    assert np.array_equal(first.floor_plan.cells, again.floor_plan.cells)
    moved = {a.name for a, b in zip(first.world.props, other.world.props, strict=True) if (a.pose != b.pose).any()}
    assert {name.split("_")[0] for name in moved} == {"table", "island", "wall"}
    assert len(first.world.beacons) == 4


@pytest.mark.parametrize(
    ("old", "new", "message"), [("table_*", "desk", "no solid model 'desk'"), ("{free", "{gap: 9, free", "no room")]
)
def test_what_cannot_be_arranged_is_named(scenario_of, old, new, message):
    with pytest.raises(InputError, match=message):
        prepare_trial(scenario_of(HOUSE.replace(old, new)), 0)
