"""Adds what is newly public to docs/released.txt, and never takes a line away: python scripts/released.py"""

import inspect
import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import typer.main

import thalweg
from reference import gain_parts, rows
from thalweg.files.assets import bundled
from thalweg.mapping.places import PlacesFile
from thalweg.mapping.zones.zone_file import ZoneFile
from thalweg.missions.tree_file import KINDS
from thalweg.robot.robot_file import RobotFile
from thalweg.skills.docking.database import DockType
from thalweg_bench import SUITES
from thalweg_cli.main import COMMANDS
from thalweg_sim.engine.faults import Faults
from thalweg_sim.scenarios.metric_names import METRICS
from thalweg_sim.scenarios.scenario import ScenarioFile

ROOT = Path(__file__).resolve().parents[1]
LIST = ROOT / "docs" / "released.txt"
OF_RUNNING_NODES = "node "  # the lines that thalweg_ros/test/test_released.py lists and checks


def python_names() -> Iterator[str]:
    for name in thalweg.__all__:
        item = getattr(thalweg, name)
        yield f"python {name}{_arguments(item)}"
        members = dict.fromkeys(getattr(item, "__annotations__", ())) | dict(vars(item))
        for member, value in members.items() if inspect.isclass(item) else ():
            if not member.startswith("_"):
                is_method = inspect.isfunction(value) or isinstance(value, classmethod | staticmethod)
                yield f"python {name}.{member}{_arguments(getattr(item, member)) if is_method else ''}"


def _arguments(item: Any) -> str:
    try:
        named = (one for one in inspect.signature(item).parameters.values() if "VAR" not in one.kind.name)
        return f"({', '.join(one.name for one in named if one.name != 'self')})"
    except ValueError:  # an exception that takes whatever its base does
        return ""


def command_line() -> Iterator[str]:
    for name in COMMANDS:
        yield f"command {name}"
        command = typer.main.get_command(import_module(f"thalweg_cli.commands.{name}").app)
        yield from (f"command {name} {flag}" for option in command.params for flag in option.opts if flag[0] == "-")
    yield from (f"command bench {suite}" for suite in SUITES)


def file_formats() -> Iterator[str]:
    sets = {"robot ": RobotFile, "scenario ": ScenarioFile, "docks dock_types.*.": DockType}
    sets["places "] = PlacesFile
    sets["zones "] = ZoneFile
    sets["scenario true_robot.faults."] = Faults
    for prefix, cls in (sets | {f"robot gains.{part}.": cls for part, cls in gain_parts().items()}).items():
        yield from (f"file {prefix}{row.split('`')[1]}" for row in rows(cls))
    yield from (f"file scenario success.{metric}" for metric in METRICS)
    for tag, kind in KINDS.items():
        yield f"tree {tag}({', '.join(kind.ports)})"
    kinds = {"params/robots": ".yaml", "params/scenarios": ".yaml", "params/trees": ".xml", "worlds": ".sdf"}
    yield from (f"bundled {folder}/{name}" for folder, suffix in kinds.items() for name in bundled(folder, suffix))
    yield from (f"bundled launch/{path.name}" for path in (ROOT / "launch").glob("*.launch.py"))


def interfaces() -> Iterator[str]:
    for path in (ROOT / "src" / "thalweg_interfaces").glob("*/*.*"):
        if path.suffix in (".msg", ".srv", ".action"):
            fields = re.findall(r"^([\w/]\S*) +(\w+)", path.read_text(encoding="utf-8"), re.M)
            yield from (f"interface {path.name} {kind} {name}" for kind, name in fields)


def current() -> set[str]:
    return {*python_names(), *command_line(), *file_formats(), *interfaces()}


def missing(released: set[str], present: set[str]) -> list[str]:
    """A call may gain arguments at its end."""
    shorter = {f"{line[: gap.start()]})" for line in present for gap in re.finditer(r", |(?<=\()", line)}
    return sorted(released - present - shorter)


def released() -> set[str]:
    return set(LIST.read_text(encoding="utf-8").splitlines())


def add(lines: set[str]) -> None:
    LIST.write_text("".join(f"{line}\n" for line in sorted(released() | lines)), encoding="utf-8")


if __name__ == "__main__":
    add(current())
