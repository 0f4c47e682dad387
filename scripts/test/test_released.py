import runpy
from pathlib import Path

import pytest

SCRIPTS = Path(__file__).parents[1]


@pytest.fixture
def released(monkeypatch):
    monkeypatch.syspath_prepend(SCRIPTS)
    return runpy.run_path(str(SCRIPTS / "released.py"))


def test_nothing_that_was_released_has_gone(released):
    listed = {line for line in released["released"]() if not line.startswith(released["OF_RUNNING_NODES"])}
    assert len(listed) > 500
    assert released["missing"](listed, released["current"]()) == []


def test_a_call_may_gain_arguments_but_not_lose_or_reorder_them(released):
    assert released["missing"]({"f()", "f(a)", "f(b)", "f(a, b, c)", "g"}, {"f(a, b)"}) == ["f(a, b, c)", "f(b)", "g"]
