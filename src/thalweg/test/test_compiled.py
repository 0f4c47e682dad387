import subprocess
import sys

import numba
import pytest

from thalweg import ThalwegError
from thalweg.compiled import cache, compiled
from thalweg.compiled.signatures import all_kernels, callees, format_line, listed, parse_line

HEADER = "from thalweg.compiled import compiled\n"
UPDATE = "run the tests of these functions, and then: python scripts/signatures.py"


def output_of(code, folder):
    return subprocess.check_output([sys.executable, "-B", "-c", code], cwd=folder, text=True).strip()


@pytest.mark.parametrize(
    ("inner", "taken", "used"), [("@compiled\ndef one(): return {}", "one", "one()"), ("ONE = {}", "ONE", "ONE")]
)
def test_cached_code_is_dropped_when_what_it_takes_from_another_file_changes(tmp_path, inner, taken, used):
    (tmp_path / "outer.py").write_text(f"{HEADER}from inner import {taken}\n@compiled\ndef two(): return 2 * {used}\n")
    for value in (1, 5):
        (tmp_path / "inner.py").write_text(HEADER + inner.format(value))
        assert output_of("from outer import two; print(two())", tmp_path) == str(2 * value)


def test_cached_code_outlives_a_touch_and_loads_without_the_compiler(tmp_path):
    check = "from ramp import *; print(ramp(3), len(ramp.stats.cache_hits), 'scipy.linalg' in sys.modules)"
    for _ in range(2):
        (tmp_path / "ramp.py").write_text(f"{HEADER}import numpy, sys\n@compiled\ndef ramp(n): return numpy.arange(n)")
        said = output_of(check, tmp_path)
    assert said == "[0 1 2] 1 False"


def test_a_numba_whose_cache_has_changed_is_refused(monkeypatch):
    monkeypatch.setattr(cache, "_RELIED_ON", ("_cache_file._renamed",))
    with pytest.raises(ThalwegError, match=f"numba {numba.__version__} has changed its cache.*_renamed"):
        compiled(output_of)


def test_the_list_for_thalweg_compile_fits_the_code_and_leaves_no_function_out():
    covered = set()
    for line in listed():
        try:
            kernel, arguments = parse_line(line)
        except ValueError as error:
            pytest.fail(f"{line}: {error}; {UPDATE}")
        assert format_line(line.partition("(")[0], arguments) == line
        covered.add(kernel)
    kernels = all_kernels()
    covered.update(*map(callees, kernels.values()))
    assert not [name for name, kernel in kernels.items() if kernel not in covered], UPDATE


def test_code_cached_for_a_class_that_has_been_renamed_is_compiled_again(tmp_path):
    source = """
from typing import NamedTuple
from thalweg.compiled import compiled
class {0}(NamedTuple):
    x: float
@compiled
def doubled(value):
    return 2 * value.x
print(doubled({0}(2.0)))
"""
    for name in ("Before", "Afterwards"):
        (tmp_path / "kernel.py").write_text(source.format(name))
        ran = subprocess.run([sys.executable, "-c", "import kernel"], cwd=tmp_path, capture_output=True, text=True)
        assert ran.stdout == "4.0\n", ran.stderr
