import json
import subprocess
import sys

import pytest

COMMAND = "import sys; from thalweg_cli.main import execute; sys.exit(execute(['compile', '--json']))"


def compile_loops(before=""):
    done = subprocess.run([sys.executable, "-c", before + COMMAND], capture_output=True, text=True)
    return done.returncode, json.loads(done.stdout)


@pytest.mark.slow
def test_after_compiling_once_nothing_is_left_to_compile():
    assert compile_loops()[0] == 0
    status, again = compile_loops()
    assert (status, again["compiled"]) == (0, 0)
    assert again["cached"] > 150


def test_lines_that_no_longer_fit_are_named_with_the_fix():
    lines = ["thalweg.geometry.footprint.gone(int64)", "thalweg.geometry.footprint.outline_distance(int64)"]
    status, said = compile_loops(f"from thalweg.compiled import ahead; ahead.listed = lambda: {lines}; ")
    assert status == 1
    assert all(words in said["reason"] for words in ("2 loops", "footprint.gone", "arguments", "signatures.py"))
