"""Start-up is mostly imports, so these hold what may be imported, and no time."""

import subprocess
import sys

from thalweg_cli.main import COMMANDS


def imported_by(*commands):
    code = f"from thalweg_cli.main import *; [*map(execute, {commands})]; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()[-1].split())


def test_help_loads_no_numerical_library():
    assert not imported_by(*([name, "--help"] for name in COMMANDS)) & {"numpy", "numba", "cv2"}


def test_a_run_is_refused_before_the_simulator_is_loaded():
    refused = ["run", "no-such"], ["run", "--robot", "no-such"], ["run", "--controller", "no-such"]
    assert not imported_by(*refused) & {"mujoco", "scipy.sparse"}
