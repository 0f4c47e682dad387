"""`thalweg doctor`"""

import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from thalweg import __version__
from thalweg.errors import ThalwegError
from thalweg_cli.output import JsonFlag, emit_json, new_app, progress

app = new_app()
OK, ABSENT, BROKEN = "ok", "absent", "broken"
LIBRARIES = (
    *("numpy", "scipy", "numba", "cv2", "lxml.etree", "yaml", "pydantic", "py_trees", "xacro", "PIL"),
    *("matplotlib", "rosbags"),
)
NEED_LIBRARIES = ("assets", "compiler", "camera", "ros", "launch", "firmware")
DISTRIBUTIONS = ("jazzy", "kilted")
SHARED_MEMORY = Path("/dev/shm")
ROS_PACKAGES = ("nav2_msgs", "bond", "tf2_ros", "tf2_msgs", "cv_bridge", "thalweg_interfaces")


class Diagnosis(NamedTuple):
    """`absent` is an optional part that is not installed; `broken` needs mending, and `detail` says how."""

    status: str
    detail: str


@app.command()
def doctor(as_json: JsonFlag = False) -> int:
    """Check this installation, and say how to mend it."""
    checks: dict[str, Callable[[], Diagnosis]] = {
        "system": _system,
        "libraries": _libraries,
        "assets": _assets,
        "compiler": _compiler,
        "camera": _camera,
        "ros": _ros,
        "launch": _launch,
        "network": _network,
        "nav2": _nav2,
        "gazebo": _gazebo,
        "firmware": _firmware,
        "agent": _agent,
    }
    findings: dict[str, Diagnosis] = {}
    with progress("doctor") as show:
        for name, check in checks.items():
            show(name)
            if name in NEED_LIBRARIES and findings["libraries"].status == BROKEN:
                findings[name] = Diagnosis(ABSENT, "not tried; mend the libraries first")
                continue
            try:
                findings[name] = check()
            except Exception as error:  # whatever goes wrong is the finding
                known = isinstance(error, ThalwegError)
                findings[name] = Diagnosis(BROKEN, str(error) if known else f"{type(error).__name__}: {error}")
    healthy = all(finding.status != BROKEN for finding in findings.values())
    if as_json:
        emit_json({"success": healthy, "checks": {name: finding._asdict() for name, finding in findings.items()}})
    else:
        print("\n".join(f"{name:<11}{status:<8}{detail}" for name, (status, detail) in findings.items()))
    return 0 if healthy else 1


def _system() -> Diagnosis:
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    return Diagnosis(OK, f"Thalweg {__version__}, Python {platform.python_version()}, {machine}")


def _libraries() -> Diagnosis:
    versions = []
    for name in LIBRARIES:
        try:
            module = import_module(name)
        except ImportError as error:
            return Diagnosis(BROKEN, f"cannot import {name} ({error}); run ./run again, or reinstall Thalweg with pip")
        except AttributeError as error:
            if "coverage" not in str(error):
                raise
            return Diagnosis(BROKEN, f"{name} cannot load beside this old coverage; run: pip install 'coverage>=7.6.1'")
        versions.append(f"{name.partition('.')[0]} {getattr(module, '__version__', '')}".strip())
    if not hasattr(sys.modules["cv2"], "aruco"):
        return Diagnosis(BROKEN, "this OpenCV has no marker module; run: pip install opencv-contrib-python-headless")
    return Diagnosis(OK, ", ".join(versions))


def _assets() -> Diagnosis:
    from thalweg.files.assets import asset_root, bundled
    from thalweg.robot.robot_file import load_robot

    robots = [load_robot(name).name for name in bundled("params/robots", ".yaml")]
    return Diagnosis(
        OK, f"{len(robots)} robots and {len(bundled('params/scenarios', '.yaml'))} scenarios in {asset_root()}"
    )


def _compiler() -> Diagnosis:
    from thalweg.geometry.footprint import Footprint, outline_distance

    if abs(Footprint.disc(0.25).inner_radius - 0.25) > 1e-9:
        return Diagnosis(BROKEN, "numba computes wrong results; reinstall numba and llvmlite")
    cache = getattr(getattr(outline_distance, "stats", None), "cache_path", None)
    return Diagnosis(OK, f"numba keeps compiled code in {cache}" if cache else "numba is switched off, so all is slow")


def _camera() -> Diagnosis:
    if not find_spec("mujoco"):
        return Diagnosis(ABSENT, "only the simulator needs it; to have it, run: pip install mujoco")
    from contextlib import closing

    from thalweg_sim.scenarios.scenario import load_scenario
    from thalweg_sim.scenarios.trial import prepare_trial

    with closing(prepare_trial(load_scenario("demo"), 0).simulator()) as simulator:
        assert simulator.camera is not None
        image = simulator.camera.render()
    if image.std() < 1:
        return Diagnosis(BROKEN, "OpenGL renders blank images; try MUJOCO_GL=osmesa, or LIBGL_ALWAYS_SOFTWARE=1")
    return Diagnosis(OK, f"the simulator renders {image.shape[1]}x{image.shape[0]} images")


def _ros() -> Diagnosis:
    if not find_spec("rclpy"):
        return Diagnosis(ABSENT, "only --ros and the nodes need it; use ./run in a checkout, or source ROS 2 Jazzy")
    distro = os.environ.get("ROS_DISTRO", "unknown")
    if distro not in DISTRIBUTIONS:
        return Diagnosis(BROKEN, f"ROS_DISTRO is {distro}; source ROS 2 Jazzy or Kilted, or use ./run in a fresh shell")
    if missing := [name for name in ROS_PACKAGES if not find_spec(name)]:
        return Diagnosis(BROKEN, f"{', '.join(missing)} not found; use ./run, or build and source the workspace")
    probe = subprocess.run([sys.executable, "-m", "thalweg_ros.probe"], capture_output=True, text=True, timeout=120)
    return Diagnosis(BROKEN if probe.returncode else OK, (probe.stdout or probe.stderr).strip().splitlines()[-1])


def _launch() -> Diagnosis:
    if not (ros2 := shutil.which("ros2")) or not _is_installed("share/thalweg_bringup"):
        return Diagnosis(ABSENT, "only the launch files need it; source ROS 2 and a workspace with thalweg_bringup")
    command = [ros2, "launch", "thalweg_bringup", "robot.launch.py", "--show-args"]
    tried = subprocess.run(command, capture_output=True, text=True, timeout=120)
    if not tried.returncode:
        return Diagnosis(OK, f"{ros2} loads our launch files")
    said = tried.stderr + tried.stdout
    if missing := re.search(r"No module named '[\w.]+'|cannot import name '\w+'|'coverage.types'", said):
        fix = f"run: export PYTHONPATH={sysconfig.get_path('purelib')}:$PYTHONPATH"
        return Diagnosis(BROKEN, f"{ros2} does not see this Python's packages ({missing[0]}); {fix}")
    return Diagnosis(BROKEN, f"{ros2} cannot load our launch files: {said.strip().rpartition(os.linesep)[2]}")


def _network() -> Diagnosis:
    reach = os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    detail = f"discovery range {reach}, domain {os.environ.get('ROS_DOMAIN_ID', '0')}"
    if reach != "LOCALHOST":
        detail += ": other computers can drive a robot here; our simulations keep to this one all the same"
    closed = [file for file in SHARED_MEMORY.glob("fastrtps_port*[0-9]") if not os.access(file, os.W_OK)]
    if closed and os.environ.get("FASTDDS_BUILTIN_TRANSPORTS") != "UDPv4":
        detail += (
            "; another user, or a container, has used Fast DDS's shared memory, over which you cannot hear them:"
            " if topics are listed and stay silent, export FASTDDS_BUILTIN_TRANSPORTS=UDPv4 on both sides"
        )
    return Diagnosis(OK, detail)


def _is_installed(file: str) -> bool:
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    return any(Path(prefix, file).exists() for prefix in prefixes if prefix)


def _nav2() -> Diagnosis:
    if not _is_installed("share/nav2_core"):
        return Diagnosis(
            ABSENT, "only the plugins need it; to have them, install ros-jazzy-navigation2 and build again"
        )
    if not _is_installed("lib/libthalweg_plugins.so"):
        return Diagnosis(
            BROKEN, "Nav2 is here but our plugins are not built; run: colcon build --cmake-force-configure"
        )
    return Diagnosis(OK, "Nav2 and our plugins are installed")


def _gazebo() -> Diagnosis:
    if (gz := shutil.which("gz")) is None:
        return Diagnosis(ABSENT, "only gazebo.launch.py needs it; to have it, install ros-jazzy-ros-gz")
    versions = subprocess.run([gz, "sim", "--versions"], capture_output=True, text=True, timeout=60).stdout.split()
    if (harmonic := next((version for version in versions if version.startswith("8.")), None)) is None:
        return Diagnosis(ABSENT, f"{gz} is not Gazebo Harmonic, which gazebo.launch.py needs; install ros-jazzy-ros-gz")
    for package in ("ros_gz_bridge", "ros_gz_sim", "robot_state_publisher"):
        if not _is_installed(f"share/{package}"):
            return Diagnosis(
                ABSENT, f"gazebo.launch.py also needs {package}; install ros-jazzy-{package.replace('_', '-')}"
            )
    return Diagnosis(OK, f"Gazebo {harmonic} and its bridge are installed")


def _firmware() -> Diagnosis:
    from thalweg_sim.firmware.library import load_core

    try:
        load_core()
    except ThalwegError as error:
        return Diagnosis(ABSENT, f"only the simulated cart needs it; {error}")
    return Diagnosis(OK, "the firmware's core compiles for the simulated cart")


def _agent() -> Diagnosis:
    from thalweg_ros.agent import HOW_TO_GET_IT, find_agent

    if agent := find_agent():
        return Diagnosis(OK, f"the micro-ROS agent is {agent}")
    return Diagnosis(ABSENT, f"only a real board needs the micro-ROS agent; {HOW_TO_GET_IT}")
