"""Writing a robot file with what a check has found, keeping its comments."""

import os
import textwrap
from pathlib import Path
from typing import Any

import yaml

from thalweg.checking.report import Report
from thalweg.files.text import read_text
from thalweg.files.yaml_file import read_yaml
from thalweg.robot.drafting.draft import one_line, written
from thalweg.robot.robot_file import Robot


def corrected_text(robot: Robot, report: Report, out: Path) -> str:
    """The robot's file for saving as `out`. Faults that no key mends are listed at its top."""
    values, changes = read_yaml(robot.source), dict(report.changes)
    if "://" not in values["body"] and "$(" not in values["body"]:
        changes["body"] = os.path.relpath(robot.body.source.resolve(), out.resolve().parent)
    text = read_text(robot.source).rstrip("\n") + "\n"
    for key, value in changes.items():
        section, _, name = key.partition(".")
        if (new := {**(values.get(section) or {}), name: value} if name else value) != values.get(section):
            values[section] = new
            text = _with(text, section, name, value, new)
    if _loaded(text) != values:  # a layout that cannot be edited in place, such as one with anchors
        text = yaml.safe_dump(values, sort_keys=False, default_flow_style=None, allow_unicode=True)
    left = [f"STILL WRONG: {one.problem}; {one.fix}." for one in report.findings if not one.changes]
    return "".join(f"# {line}\n" for remark in left for line in textwrap.wrap(one_line(remark), 116)) + text


def _loaded(text: str) -> Any:
    try:
        return yaml.safe_load(text)
    except yaml.YAMLError:
        return None


def _with(text: str, section: str, name: str, value: Any, whole: Any) -> str:
    """The text with one key set: its own line replaced or added, or else its whole section."""
    if not isinstance(_loaded(text), dict):
        return text
    lines, mark = text.splitlines(), "  # measured" * (section != "body")
    document: Any = yaml.compose(text)
    entries = {key.value: (key, node) for key, node in document.value}
    if section not in entries:
        return f"{text}{section}: {written(whole)}{mark}\n"
    (key, node), line = entries[section], f"{section}: {written(whole)}{mark}"
    if name and isinstance(node, yaml.MappingNode) and not node.flow_style:
        line = f"{' ' * node.start_mark.column}{name}: {written(value)}{mark}"
        inner = [pair for pair in node.value if pair[0].value == name]
        if not inner:
            return "\n".join([*lines[: node.start_mark.line], line, *lines[node.start_mark.line :], ""])
        key, node = inner[0]
    while isinstance(node, yaml.CollectionNode) and not node.flow_style:  # whose own end lies after any comments
        node = node.value[-1][1] if isinstance(node, yaml.MappingNode) else node.value[-1]
    return "\n".join([*lines[: key.start_mark.line], line, *lines[node.end_mark.line + 1 :], ""])
