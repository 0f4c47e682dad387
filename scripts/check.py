"""What ./test runs in the entered workspace: the linters, the tests, and a closing count. --all adds slow tests."""

import os
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[1]
FOLDER = Path(sys.prefix).parent / "workspace"
NPM_PROGRAMS = FOLDER.parent / "npm" / "node_modules" / ".bin"
RESULTS = FOLDER / "results"
MAX_WORKERS = 4


def commands(*, everything: bool) -> dict[str, list[str]]:
    workers = min(len(os.sched_getaffinity(0)), MAX_WORKERS)
    tested = sorted(test.parent.name for test in ROOT.glob("src/*/test") if (test.parent / "setup.py").exists())
    python = [sys.executable, "-m"]
    return {
        "ruff check": [*python, "ruff", "check", "."],
        "ruff format": [*python, "ruff", "format", "--check", "."],
        "mypy": [*python, "mypy"],
        "import-linter": ["lint-imports"],
        "tsc": [f"{NPM_PROGRAMS}/tsc", "--project", "."],
        "biome": [f"{NPM_PROGRAMS}/biome", "check", "--error-on-warnings", "src/thalweg_web"],
        "firmware": ["make", "-s", "-C", "microros_firmware", "check", "arm"],
        "underlay": [*python, "pytest", "-q", "underlay/test", "scripts/test", f"--junit-xml={RESULTS}/underlay.xml"],
        "colcon test": [
            *(*python, "colcon", "--log-base", f"{FOLDER}/log", "test", "--base-paths", "src", "--merge-install"),
            *(
                "--build-base",
                f"{FOLDER}/build",
                "--install-base",
                f"{FOLDER}/install",
                f"--test-result-base={RESULTS}",
            ),
            *("--packages-select", *tested, "--executor", "sequential", "--return-code-on-test-failure"),
            *("--event-handlers", "console_direct+", "--python-testing", "pytest", "--pytest-args"),
            *(f"--numprocesses={workers}", "--dist=loadfile", "--timeout=600", "--durations=5"),
            *([] if everything else ["-m", "not slow"]),
        ],
    }


def count_results() -> Counter[str]:
    counts: Counter[str] = Counter()
    for report in RESULTS.rglob("*.xml"):
        for case in ElementTree.parse(report).iter("testcase"):
            tags = {child.tag for child in case}
            counts["failed" if tags & {"failure", "error"} else "skipped" if "skipped" in tags else "passed"] += 1
    return counts


def main() -> int:
    shutil.rmtree(RESULTS, ignore_errors=True)
    # The tests run side by side, so libraries that start a thread per core only get in each other's way.
    environment = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "LP_NUM_THREADS": "1", **os.environ}
    failed, everything = [], "--all" in sys.argv
    for name, command in commands(everything=everything).items():
        print(f"\n== {name}", flush=True)
        if not shutil.which(command[0]):
            print(f"{command[0]} is not installed; see the set-up's warnings above")
            failed.append(name)
        elif subprocess.run(command, cwd=ROOT, env=environment).returncode:
            failed.append(name)
    counts = count_results()
    if not everything:
        print("\nThe slow tests were left out; ./test --all runs them too.")
    if failed:
        print(f"\nFailed: {', '.join(failed)}")
    print(f"\n{counts['passed']} passed, {max(counts['failed'], len(failed))} failed, {counts['skipped']} skipped")
    return 1 if failed or counts["failed"] or not counts["passed"] else 0


if __name__ == "__main__":
    sys.exit(main())
