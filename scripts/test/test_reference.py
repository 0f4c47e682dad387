import runpy
from pathlib import Path

from thalweg.robot.robot_file import PARTS

ROOT = Path(__file__).parents[2]
reference = runpy.run_path(str(ROOT / "scripts" / "reference.py"))


def test_the_parameter_reference_is_current():
    written = (ROOT / "docs" / "parameters.md").read_text(encoding="utf-8")
    assert written == reference["parameters_page"](), "run: python scripts/reference.py"


def test_robot_files_are_checked_against_the_parts_that_the_code_reads():
    assert sorted(PARTS) == list(reference["gain_parts"]())
