"""The parameter table of docs/ros.md comes from the code. To rewrite it, run this file."""

from pathlib import Path

from thalweg.parameters import describe
from thalweg_ros.hosting.settings import NodeSettings, RobotSettings
from thalweg_ros.nodes.container import node_class
from thalweg_web.console.ros.node import ConsoleSettings

PAGE = Path(__file__).resolve().parents[3] / "docs" / "ros.md"
HEADING = "| Node | Parameter | Default | Meaning |\n|---|---|---|---|\n"
NODES = (
    "map",
    "zones",
    "localization",
    "mapping",
    "beacons",
    "exploration",
    "planner",
    "controller",
    "mission",
    "docking",
    "following",
    "manipulation",
    "ik",
    "simulator",
    "gazebo",
    "manager",
)


def table():
    groups = {"all but `manager`": NodeSettings, "those that read `odom`": RobotSettings}
    groups |= {f"`{name}`": node_class(name).SETTINGS for name in NODES}
    groups["`console`"] = ConsoleSettings
    rows, common = [], []
    for group, settings in groups.items():
        fields = [field for field in describe(settings) if field not in common]
        common += fields if settings in (NodeSettings, RobotSettings) else []
        for name, _, default, unit, meaning, _ in fields:
            shown = "required" if default is ... else "none" if default in ("", (), None) else f"`{default}`"
            shown = shown.lower() if isinstance(default, bool) else shown
            rows.append(f"| {group} | `{name}` | {shown} | {meaning}{f' ({unit})' if unit else ''} |\n")
    return HEADING + "".join(rows)


def test_the_parameter_table_is_current():
    assert table() in PAGE.read_text(), f"rewrite it with: python {__file__}"


if __name__ == "__main__":
    PAGE.write_text(PAGE.read_text().partition(HEADING)[0] + table())
