import pytest

from thalweg import InputError
from thalweg.control.controller import make_controller


def test_a_users_class_is_found_by_module_and_by_entry_point(tmp_path, monkeypatch, locobot):
    source = (
        "import thalweg\nclass Mine(thalweg.Controller):\n    def step(self, situation): return thalweg.Twist(0.1)\n"
    )
    (tmp_path / "my_controller.py").write_text(source)
    (tmp_path / "mine-1.dist-info").mkdir()
    (tmp_path / "mine-1.dist-info" / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (tmp_path / "mine-1.dist-info" / "entry_points.txt").write_text(
        "[thalweg.controllers]\nmine = my_controller:Mine\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert [make_controller(name, locobot).step(None).vx for name in ("mine", "my_controller:Mine")] == [0.1, 0.1]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("traker", "did you mean 'tracker'"), ("absent:Mine", "PYTHONPATH"), ("json:JSONDecoder", "not a controller")],
)
def test_a_wrong_name_says_why(locobot, name, cause):
    with pytest.raises(InputError, match=cause):
        make_controller(name, locobot)
