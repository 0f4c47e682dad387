"""Sets up the workspace under .thalweg/ and prints the file that enters it. Needs only the standard library."""

import fcntl
import importlib.metadata
import importlib.util
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from contextlib import ExitStack
from pathlib import Path

import system_packages
from steps import SetUpError, Step, say

ROOT = Path(__file__).resolve().parents[1]
REQUIREMENTS = ROOT / "requirements"
FAST_BUILD = ROOT / "scripts" / "fast_build"
CPU_INFO = Path("/proc/cpuinfo")
UV = "uv>=0.5,<1"
UNDERLAY = ("bond", "control_msgs", "cv_bridge", "nav2_msgs", "tf2_msgs", "tf2_ros")
INTERFACES = {".msg", ".srv", ".action"}
BUILD_INPUTS = {".xml", ".txt", ".cmake", ".cfg", ".cpp", ".hpp", *INTERFACES}
# Python sources and assets are linked, not copied, so of those only the names matter.
ALSO_BUILT_FROM = {
    "thalweg_assets": ("params", "description", "worlds"),
    "thalweg_bringup": ("launch",),
    "thalweg_nav2": ("src/thalweg_interfaces",),
    "thalweg_ros": ("src/thalweg_ros/thalweg_ros/nodes",),
}
# Parts of these packages are left out where another is absent, so installing that one calls for a new build.
BUILT_IF_INSTALLED = {"thalweg_interfaces": ("rclcpp",), "thalweg_nav2": ("nav2_core",)}


class Workspace:
    """One folder for each kind of ROS, so that sourcing Jazzy later disturbs nothing."""

    def __init__(self) -> None:
        distro = os.environ.get("ROS_DISTRO", "")
        self.wheels = not distro or os.environ.get("THALWEG_ROS") == "wheels"
        if not self.wheels and distro not in ("jazzy", "kilted"):
            raise SetUpError(f"ROS 2 {distro} is sourced, and Thalweg needs Jazzy or Kilted; use a shell with no ROS")
        if self.wheels and (sys.platform, platform.machine()) != ("linux", "x86_64"):
            raise SetUpError("ROS wheels exist for x86-64 Linux only; source ROS 2 Jazzy, or use 'pip install .'")
        self.folder = ROOT / ".thalweg" / ("wheels" if self.wheels else distro)
        self.venv = self.folder / "venv"
        self.python = self.venv / "bin" / "python"
        self.site = self.venv / "lib" / f"python{sysconfig.get_python_version()}" / "site-packages"
        self.base = self.folder / "base.bash"
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder.parent / "COLCON_IGNORE").touch()

    def set_up(self, *, testing: bool) -> Path:
        system_packages.provide(system_packages.needs(ROOT, testing=testing), self.folder)
        venv = self._make_venv()
        self._install()
        if testing and shutil.which("npm"):
            self._install_script_checkers()
        underlay = self._build_underlay(venv)
        self._build_sources(underlay)
        entry = self.folder / "enter.bash"
        _replace(entry, self._sourcing("underlay", "workspace"))
        self._compile_loops(entry)
        return entry

    def _make_venv(self) -> str:
        step = Step(self.folder, "venv", [sys.version, sys.base_prefix, str(ROOT)])
        if not (step.done and self.python.exists()):
            for name in ("venv", "underlay", "workspace"):
                shutil.rmtree(self.folder / name, ignore_errors=True)
            for stamp in self.folder.glob("*.stamp"):
                stamp.unlink()
            with step.doing():
                shared = [] if self.wheels else ["--system-site-packages"]
                interpreter = Path(sys.executable).resolve()
                step.run("Making a virtual environment", [interpreter, "-m", "venv", *shared, self.venv])
        return step.digest

    def _install(self) -> None:
        listing = re.search(r"^dependencies = \[(.*?)^]", (ROOT / "pyproject.toml").read_text(), re.M | re.S)
        names = re.findall(r'"(.+?)"', listing[1] if listing else "")
        step = Step(self.folder, "packages", [*names, *sorted(REQUIREMENTS.iterdir()), Path(__file__)])
        if step.done:
            return
        pip: list[str | Path] = [self.python, "-m", "pip", "install", "--disable-pip-version-check"]
        with step.doing():
            if self.wheels:
                self._install_wheels(step, pip, [*names, "-r", str(REQUIREMENTS / "pinned.txt")])
            else:
                tools = ["-r", str(REQUIREMENTS / "tools.in"), "-r", str(REQUIREMENTS / "ubuntu-simulator.txt")]
                step.run("Installing Python packages beside ROS", [*pip, *_beside_system_ros(names), *tools])
            _replace(self.base, self._base_environment())

    def _install_wheels(self, step: Step, pip: list[str | Path], wanted: list[str]) -> None:
        try:
            step.run("Installing uv", [*pip, UV])
            uv: list[str | Path] = [self.venv / "bin" / "uv", "pip", "install", "--python", self.python]
            step.run("Installing ROS 2 Jazzy and the Python packages", [*uv, *wanted])
        except SetUpError:
            # uv is ten times faster, but does not read pip's settings for mirrors and proxies.
            step.run("Installing ROS 2 Jazzy and the Python packages with pip", [*pip, *wanted])
        # The wheels' CMake exports name the include folders of the machine that built them.
        for export in (self.venv / "share").glob("*/cmake/*.cmake"):
            text = export.read_text()
            if "/opt/python/cp3" in text:
                text = re.sub(r"/opt/python/cp3[^/]*/lib/[^/]*/site-packages", lambda _: str(self.site), text)
                text = re.sub(r"/opt/python/cp3[^/]*/include/[\w.]*", lambda _: sysconfig.get_path("include"), text)
                _replace(export, text)

    def _install_script_checkers(self) -> None:
        listing = REQUIREMENTS / "npm.txt"
        step = Step(self.folder, "npm", [listing])
        if not step.done:
            with step.doing():
                npm: list[str | Path] = ["npm", "install", "--no-audit", "--no-fund", "--ignore-scripts", "--prefix"]
                step.run("Installing TypeScript and Biome", [*npm, self.folder / "npm", *listing.read_text().split()])

    def _base_environment(self) -> str:
        prepend = {"PATH": [self.venv / "bin"]}
        lines = ['export ROS_AUTOMATIC_DISCOVERY_RANGE="${ROS_AUTOMATIC_DISCOVERY_RANGE:-LOCALHOST}"']
        if self.wheels:
            prepend["AMENT_PREFIX_PATH"] = prepend["CMAKE_PREFIX_PATH"] = [self.venv]
            prepend["LD_LIBRARY_PATH"] = [self.venv / "lib", *sorted(self.site.glob("ros_*.libs"))]
            # With the library path set, the wheels need not start each interpreter twice.
            lines.append("export _ROS_WHEELS_BOOTSTRAP_COMPLETE=1 THALWEG_ROS=wheels ROS_DISTRO=jazzy")
            lines.append("export ROS_VERSION=2 ROS_PYTHON_VERSION=3")
        else:
            prepend["PYTHONPATH"] = [self.site]  # apt's ros2 loads launch files in the system's interpreter
        for name, folders in prepend.items():
            lines.append(f'export {name}={shlex.quote(":".join(map(str, folders)))}"${{{name}:+:${name}}}"')
        return "\n".join(lines) + "\n"

    def _build_underlay(self, venv: str) -> str:
        step = Step(self.folder, "underlay", [venv, REQUIREMENTS / "wheels.in", *_build_inputs(ROOT / "underlay")])
        if not step.done:
            with step.doing():
                built = self.folder / "underlay" / "install"
                missing = [name for name in UNDERLAY if self.wheels or not _is_importable(name, built)]
                if missing:
                    paths = [ROOT / "underlay" / name for name in missing]
                    self._colcon(step, f"Building {', '.join(missing)}", "underlay", [], ["--paths", *paths])
        return step.digest

    def _build_sources(self, underlay: str) -> None:
        steps = {}
        for package in sorted(manifest.parent for manifest in ROOT.glob("src/*/package.xml")):
            listed = [file for folder in ALSO_BUILT_FROM.get(package.name, ()) for file in _files_in(ROOT / folder)]
            inputs = [*_build_inputs(package), *(file if file.suffix in INTERFACES else str(file) for file in listed)]
            inputs += _installed(BUILT_IF_INSTALLED.get(package.name, ()))
            steps[package.name] = Step(self.folder, package.name, [underlay, ROOT / "colcon.meta", *inputs])
        if stale := [name for name, step in steps.items() if not step.done]:
            with ExitStack() as building:
                for name in stale:
                    building.enter_context(steps[name].doing())
                step, where = steps[stale[0]], ["--base-paths", str(ROOT / "src"), "--metas", str(ROOT / "colcon.meta")]
                title = "Building Thalweg" if len(stale) > 3 else f"Building {', '.join(stale)}"
                self._colcon(step, title, "workspace", ["underlay"], [*where, "--packages-select", *stale])
            for notice in re.findall(r"^Nav2 is not installed.*", step.log.read_text(), re.M)[:1]:
                say(notice)

    def _compile_loops(self, entry: Path) -> None:
        """A failure is only reported: the loops then compile on first use, and the tests can still be run."""
        core = ROOT / "src" / "thalweg" / "thalweg"
        sources = [
            file for file in _files_in(core) if "compiled" in file.parts or b"thalweg.compiled" in file.read_bytes()
        ]
        processor = sorted(set(re.findall(r"^(?:model name|flags|Features|CPU part).*", _read(CPU_INFO), re.M)))
        inputs = [_read(self.folder / "packages.stamp"), os.environ.get("NUMBA_CACHE_DIR", ""), *processor]
        step = Step(self.folder, "compile", [*inputs, *sources])
        if not step.done:
            command: list[str | Path] = ["bash", "-c", 'source "$0" && exec python -m thalweg_cli compile', entry]
            with step.doing():
                try:
                    step.run("Compiling the hot loops", command)
                except SetUpError as error:
                    say(f"thalweg: warning: {error}")

    def _colcon(self, step: Step, title: str, name: str, below: list[str], arguments: list[str | Path]) -> None:
        folder = self.folder / name
        cmake = ["-Wno-dev", "--no-warn-unused-cli", f"-DPython3_EXECUTABLE={self.python}"]
        prelude = self._sourcing(*below)
        if self.wheels:
            cmake += ["-GNinja", "-DBUILD_TESTING=OFF", f"-DCMAKE_PROJECT_INCLUDE={FAST_BUILD / 'project.cmake'}"]
            prelude += f'export PYTHONPATH={shlex.quote(str(FAST_BUILD))}"${{PYTHONPATH:+:$PYTHONPATH}}"\n'
            prelude += f"export THALWEG_PARSED_INTERFACES={shlex.quote(str(folder / 'parsed'))}\n"
        command: list[str | Path] = [
            *("bash", "-c", f'{prelude}exec "$@"', "colcon"),
            *(self.python, "-m", "colcon", "--log-base", folder / "log", "build", *arguments),
            *("--build-base", folder / "build", "--install-base", folder / "install"),
            *(
                "--merge-install",
                "--symlink-install",
                "--cmake-force-configure",
                "--event-handlers",
                "console_cohesion+",
            ),
            *("--cmake-args", *cmake),
        ]
        step.run(title, command)

    def _sourcing(self, *names: str) -> str:
        files = [self.base, *(self.folder / name / "install" / "local_setup.bash" for name in names)]
        return "".join(f"source {shlex.quote(str(file))}\n" for file in files if file.exists())


def _beside_system_ros(names: list[str]) -> list[str]:
    """Keep the numpy and OpenCV that the system's cv_bridge was built with."""
    if importlib.util.find_spec("cv2"):
        names = [name for name in names if not name.startswith("opencv")]
    if importlib.util.find_spec("numpy"):
        names = [*names, f"numpy=={importlib.metadata.version('numpy')}"]
    return names


def _is_importable(module: str, ignoring: Path) -> bool:
    found = importlib.util.find_spec(module)
    return bool(found and found.origin and not Path(found.origin).is_relative_to(ignoring.parent))


def _installed(packages: tuple[str, ...]) -> list[str]:
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    indexes = [Path(prefix, "share/ament_index/resource_index/packages") for prefix in prefixes]
    return [name for name in packages if any((index / name).exists() for index in indexes)]


def _build_inputs(folder: Path) -> list[Path]:
    return [file for file in _files_in(folder) if file.suffix in BUILD_INPUTS or file.name == "setup.py"]


def _files_in(folder: Path) -> list[Path]:
    def is_source(file: Path) -> bool:
        parts = file.relative_to(folder).parts
        return not any(part in ("test", "__pycache__") or part.startswith(".") or ".egg" in part for part in parts)

    return sorted(file for file in folder.rglob("*") if file.is_file() and is_source(file))


def _read(file: Path) -> str:
    return file.read_text() if file.exists() else ""


def _replace(file: Path, text: str) -> None:
    """Write a new file in place of the old, which may be a hard link into uv's cache."""
    fresh = file.with_name(f"{file.name}.new")
    fresh.write_text(text)
    fresh.replace(file)


def main() -> int:
    try:
        workspace = Workspace()
        with (workspace.folder / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            print(workspace.set_up(testing=sys.argv[1:] == ["test"]))
    except (SetUpError, OSError, subprocess.SubprocessError) as error:
        say(f"thalweg: {error}")
        return 2
    except KeyboardInterrupt:
        say("\nthalweg: set-up interrupted; run the command again to go on")
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
