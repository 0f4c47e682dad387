import pytest

from thalweg import InputError
from thalweg.missions.tree_file import TreeFile


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("<Sequence>\n<Spinn/></Sequence>", "line 4: <Spinn> is not supported; did you mean 'Spin'"),
        ('<Spin spin_dst="1"/>', "line 3: <Spin>: no port 'spin_dst'; did you mean 'spin_dist'"),
        ('<Spin spin_dist="1,5"/>', "spin_dist: expected a number, not '1,5'"),
        ("<NavigateToPose/>", "needs the port 'goal'"),
        ('<NavigateToPose goal="1;2"/>', "expected 'x;y;yaw'"),
        ("<RecoveryNode><Spin/></RecoveryNode>", "has 1 children; give it 2"),
        ('<SubTree ID="T"/>', "does a subtree call itself"),
        ('<SubTree ID="U"/>', "no tree 'U'"),
        ("<Spin/><Spin/>", "holds one node"),
    ],
)
def test_a_wrong_tree_is_refused_with_its_line(tree_file, body, message):
    with pytest.raises(InputError, match=message):
        TreeFile(tree_file(body))


def test_peoples_trees_open(shared_data):
    assert sum(bool(TreeFile(path).tags) for path in (shared_data / "trees").glob("*/*.xml")) >= 16
