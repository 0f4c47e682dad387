import numpy as np

from thalweg import Path
from thalweg.geometry.stretches import PathStretch, joined, poses_of, split

ROUTE, BACK = (
    Path.through([(0, 0), (1, 0), (2, 0)]),
    Path(np.array([(2.0, 0), (2, 0), (2, -1)]), np.array([0, 1.57, 1.57])),
)
ONWARD = Path.through([(2, -1), (3, -1)])


def test_manoeuvres_are_found_again_wherever_they_lie():
    for kinds in (
        [(ROUTE, False), (BACK, True), (ONWARD, False)],
        [(BACK, True)],
        [(BACK, True), (Path(BACK.points[::-1], BACK.headings[::-1]), True)],
    ):
        path = joined(PathStretch(*kind) for kind in kinds)
        for found, (part, is_manoeuvre) in zip(split(path), kinds, strict=True):
            assert found.is_manoeuvre == is_manoeuvre
            assert np.array_equal(path.points[found.first :][: len(found.path.points)], found.path.points)
            assert found.path.length == part.length
            assert not is_manoeuvre or np.array_equal(poses_of(found.path), poses_of(part))


def test_paths_that_were_only_put_end_to_end_hold_no_manoeuvre():
    path = Path.through([(0, 0), (1, 0), (1, 0), (2, 0), (2, 0), (3, 0)])
    assert [(stretch.path.length, stretch.is_manoeuvre) for stretch in split(path)] == [(3, False)]
