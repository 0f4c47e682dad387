import importlib.util
import sys
from pathlib import Path

import pytest

spec = importlib.util.spec_from_file_location("steps", Path(__file__).parents[1] / "steps.py")
steps = importlib.util.module_from_spec(spec)
spec.loader.exec_module(steps)


def test_a_step_is_done_until_an_input_changes(tmp_path):
    source = tmp_path / "input.txt"
    source.write_text("one")
    with steps.Step(tmp_path, "build", [source]).doing():
        pass
    assert steps.Step(tmp_path, "build", [source]).done
    source.write_text("two")
    assert not steps.Step(tmp_path, "build", [source]).done


def test_an_interrupted_step_is_repeated(tmp_path):
    step = steps.Step(tmp_path, "build", [])
    with step.doing():
        pass
    with pytest.raises(KeyboardInterrupt), step.doing():
        raise KeyboardInterrupt
    assert not step.done


def test_a_failure_shows_the_end_of_the_log(tmp_path):
    with pytest.raises(steps.SetUpError, match="no room"):
        steps.Step(tmp_path, "build", []).run("Building", [sys.executable, "-c", "raise SystemExit('no room')"])
