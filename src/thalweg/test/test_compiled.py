import os
import subprocess
import sys


def test_cached_code_is_dropped_when_a_function_that_it_calls_changes(tmp_path):
    header = "from thalweg.compiled import compiled\n"
    (tmp_path / "outer.py").write_text(f"{header}from inner import one\n@compiled\ndef two(): return 2 * one()\n")
    for value in (1, 50):
        (tmp_path / "inner.py").write_text(f"{header}@compiled\ndef one(): return {value}\n")
        os.utime(tmp_path / "inner.py", (value, value))
        command = [sys.executable, "-c", "from outer import two; print(two())"]
        assert int(subprocess.check_output(command, cwd=tmp_path)) == 2 * value
