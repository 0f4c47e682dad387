"""Compiling the firmware's core for this computer, once for each state of its sources."""

import ctypes
import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

from thalweg.errors import ThalwegError
from thalweg.files.assets import asset_root

_FLAGS = ("-std=c11", "-O2", "-ffp-contract=off", "-shared", "-fPIC")


def core_folder() -> Path:
    return asset_root() / "microros_firmware" / "core"


@cache
def load_core() -> ctypes.CDLL:
    digest = hashlib.sha256(f"{platform.system()} {platform.machine()} {_FLAGS}".encode())
    for source in sorted(core_folder().glob("*.[ch]")):
        digest.update(source.read_bytes())
    name = f"firmware-{digest.hexdigest()[:16]}.so"
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "thalweg"
        folder.mkdir(parents=True, exist_ok=True)
        return _load(folder / name)
    except (OSError, RuntimeError):  # no home, or one that cannot be written
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            return _load(Path(scratch, name))


def _load(library: Path) -> ctypes.CDLL:
    if not library.exists():
        with tempfile.TemporaryDirectory(dir=library.parent) as scratch:
            fresh = Path(scratch, library.name)
            command = [*_compiler(), *_FLAGS, "-o", str(fresh), *map(str, sorted(core_folder().glob("*.c")))]
            result = subprocess.run(command, capture_output=True, text=True, errors="replace")
            if result.returncode:
                lines = result.stderr.strip().splitlines() or ["no reason given"]
                problem = next((line for line in lines if "error" in line), lines[-1])
                raise ThalwegError(f"{command[0]} could not compile the firmware in {core_folder()}: {problem}")
            fresh.replace(library)
    return ctypes.CDLL(str(library))


def _compiler() -> list[str]:
    for command in (shlex.split(os.environ.get("CC", "")), ["cc"], ["gcc"], ["clang"]):
        if command and shutil.which(command[0]):
            return command
    fix = "install one (sudo apt-get install gcc libc6-dev; on macOS, xcode-select --install), or name it with CC"
    raise ThalwegError(f"no C compiler was found for the firmware that drives the simulated motors; {fix}")
