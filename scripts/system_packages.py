"""What pip cannot install: found, installed with apt where that is allowed, or else named."""

import ctypes
import importlib.util
import os
import shutil
import subprocess
import sysconfig
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from steps import SetUpError, Step, say


class Need(NamedTuple):
    purpose: str
    packages: str
    is_met: Callable[[], bool]
    required: bool = False


def _programs(*alternatives: str) -> Callable[[], bool]:
    return lambda: any(map(shutil.which, alternatives))


def _has_software_gl() -> bool:
    try:
        return all(ctypes.CDLL(name) for name in ("libEGL.so.1", "libEGL_mesa.so.0", "libGL.so.1"))
    except OSError:
        return False


def _has_sdformat() -> bool:
    places = ("usr/include/sdformat*", "usr/include/*/sdformat*", "opt/ros/*/opt/sdformat_vendor")
    return any(any(Path("/").glob(place)) for place in places)


def needs(root: Path, *, testing: bool) -> list[Need]:
    python = f"python{sysconfig.get_python_version()}"
    found = [
        Need("a C++ compiler", "g++", _programs("c++"), required=True),
        Need("venv", f"{python}-venv", lambda: bool(importlib.util.find_spec("ensurepip")), required=True),
        Need("Python's headers", f"{python}-dev", Path(sysconfig.get_path("include"), "Python.h").exists, True),
        Need("the simulated camera", "libegl1 libegl-mesa0 libgl1 libgl1-mesa-dri", _has_software_gl),
    ]
    if testing:
        found += [
            Need("the tests of robot bodies", "liburdfdom-tools", _programs("check_urdf")),
            Need("the tests of worlds", "libsdformat-dev pkg-config", _has_sdformat),
            Need("the tests of the pages", "chromium", _programs("chromium", "chromium-browser", "google-chrome")),
            Need("the checks of their scripts", "nodejs npm", _programs("npm")),
        ]
    if testing and (root / "microros_firmware").is_dir():
        found.append(Need("the firmware's tests", "gcc-arm-none-eabi", _programs("arm-none-eabi-gcc")))
        found.append(Need("building them", "make", _programs("make")))
    return found


def provide(wanted: list[Need], folder: Path) -> None:
    """Meet the needs, or say how. Only a required one that stays unmet stops the set-up."""
    missing = [need for need in wanted if not need.is_met()]
    step = Step(folder, "system", [need.packages for need in missing])
    if missing and not step.done and (apt := _apt()):
        with step.doing():
            _try(step, "Reading the system's package lists", [*apt, "update"])
            for need in missing:
                install = [*apt, "install", "-y", "--no-install-recommends", *need.packages.split()]
                _try(step, f"Installing {need.packages}", install)
    for need in missing:
        if not need.is_met():
            advice = f"for {need.purpose}, run: sudo apt-get install {need.packages}"
            if need.required:
                step.stamp.unlink(missing_ok=True)
                raise SetUpError(advice)
            say(f"thalweg: warning: {advice}")


def _apt() -> list[str]:
    """The command that installs packages without asking for a password, if there is one."""
    apt = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-o", "DPkg::Lock::Timeout=120"]
    if not shutil.which("apt-get"):
        return []
    if os.geteuid() == 0:
        return apt
    allowed = shutil.which("sudo") and subprocess.run(["sudo", "-n", "true"], capture_output=True).returncode == 0
    return ["sudo", "-n", *apt] if allowed else []


def _try(step: Step, title: str, command: list[str]) -> None:
    try:
        step.run(title, command)
    except SetUpError:
        say(f"thalweg: warning: '{title}' failed; see {step.log}")
