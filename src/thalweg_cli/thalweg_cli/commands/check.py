"""`thalweg check`"""

import math
from pathlib import Path
from typing import Annotated

import typer

from thalweg.errors import InputError, ThalwegError
from thalweg.files.atomic import check_writable, write_atomically
from thalweg_cli.output import JsonFlag, emit_json, new_app, progress
from thalweg_cli.ros import import_ros

app = new_app()


@app.command()
def check(
    robot: Annotated[str, typer.Option(metavar="F.yaml", help="The robot file, or a bundled robot's name.")],
    bag: Annotated[
        Path | None, typer.Argument(metavar="[BAG]", help="A recording. Without one, the running robot.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="F.yaml", help="Write the corrected robot file.")] = None,
    seconds: Annotated[float, typer.Option(min=1, max=300, help="How long to listen to a running robot.")] = 15.0,
    namespace: Annotated[str, typer.Option(metavar="NAME", help="The robot's namespace.")] = "",
    as_json: JsonFlag = False,
) -> int:
    """Compare a running robot, or a recording, with its file. It never moves the robot."""
    from thalweg.checking.capture import Capture
    from thalweg.checking.check import check_robot
    from thalweg.checking.corrected_file import corrected_text
    from thalweg.robot.robot_file import load_robot

    loaded = load_robot(robot)
    if math.isnan(seconds):
        raise InputError("--seconds", "", "give a number from 1 to 300")
    if out:
        check_writable(out)
        if out.suffix.lower() not in (".yaml", ".yml") or (bag and out.resolve().name == "metadata.yaml"):
            raise InputError(out, "--out", "give a name of its own that ends in .yaml")
    with progress("check") as show:
        capture = (
            Capture.of_bag(bag)
            if bag
            else import_ros("thalweg_ros.listening", "check").listen(seconds, namespace, show)
        )
        if capture.endpoints == []:
            raise ThalwegError(
                "no node was heard; start the robot, and give this shell its ROS_DOMAIN_ID and discovery range"
            )
        show("comparing")
        report = check_robot(capture, loaded, namespace)
    if out:
        write_atomically(out, corrected_text(loaded, report, out))
    if as_json:
        findings = [finding._asdict() for finding in report.findings]
        emit_json({"success": not findings, "findings": findings, "measured": report.measured, "notes": report.notes})
        return int(bool(findings))
    for finding in report.findings:
        print(f"{finding.subject}: {finding.problem}.\n    To mend it: {finding.fix}.")
    for note in report.notes:
        print(note)
    count = len(report.findings)
    print(
        f"{count} fault{'s' * (count != 1)} found."
        if count
        else f"Nothing that was checked differs from {loaded.source.name}."
    )
    if out:
        print(f"{out}: written, with {', '.join(report.changes) or 'nothing'} changed.")
    return int(bool(count))
