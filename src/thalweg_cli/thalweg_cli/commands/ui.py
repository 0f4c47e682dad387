"""`thalweg ui`"""

import os
import signal
import sys
import threading
import webbrowser
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from thalweg.errors import InputError
from thalweg_cli.output import JsonFlag, emit_json, new_app, progress
from thalweg_cli.ros import import_ros

app = new_app()
FOLDERS = Path("thalweg-console")


@app.command()
def ui(
    scenario: Annotated[
        str | None, typer.Argument(metavar="SCENARIO", help="A bundled scenario (default: demo) or a YAML file.")
    ] = None,
    ros: Annotated[bool, typer.Option("--ros", help="Attach to a running robot, and simulate nothing.")] = False,
    namespace: Annotated[str, typer.Option(metavar="NS", help="With --ros, the robot's namespace.")] = "",
    robot: Annotated[
        str | None, typer.Option(metavar="NAME", help="A bundled robot, or a robot file. Optional with --ros.")
    ] = None,
    folder: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help=f"Where places, zones and maps are kept (default: in {FOLDERS}/)."),
    ] = None,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Listen here; 0.0.0.0 lets a phone on your network in.")
    ] = "127.0.0.1",
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, metavar="N", help="0 is any. Default: 8642, if it is free.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the link.")] = False,
    seed: Annotated[int, typer.Option(min=0, help="Chooses the start, the noise and whatever else varies.")] = 0,
    speed: Annotated[float, typer.Option(min=0.1, max=100, help="Simulated seconds in a real one, at most.")] = 1.0,
    as_json: JsonFlag = False,
) -> None:
    """Watch a robot live in the browser, send it places, and edit its map and zones."""
    if ros and scenario:
        raise InputError("--ros", "", "attaches to a robot that is running; leave out the scenario, or --ros")
    if namespace and not ros:
        raise InputError("--namespace", "", "is that of a running robot; add --ros")
    if not speed > 0:
        raise InputError("--speed", "", "is not a number; give one such as 1")

    def announce(links: Any, kept_in: Path) -> None:
        from thalweg_web.console.address import advice_for

        if as_json:
            emit_json({"link": links.control, "view_only_link": links.view, "folder": str(kept_in)})
        else:
            print(links.control)
        sys.stdout.flush()
        typer.echo(f"View only: {links.view}\nEdits go to {kept_in}\n{advice_for(host)}Ctrl-C ends it.", err=True)
        # With no screen, webbrowser would start a text browser in this terminal.
        if not no_browser and (sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()):
            threading.Thread(target=webbrowser.open, args=(links.control,), daemon=True).start()

    with ExitStack() as cleanup:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            cleanup.callback(signal.signal, number, signal.signal(number, signal.default_int_handler))
        if ros:
            node = import_ros("thalweg_web.console.ros.node", "--ros")
            node.attach(namespace, robot, folder or FOLDERS / (namespace.strip("/") or "robot"), host, port, announce)
        else:
            _simulate(scenario, robot, seed, speed, folder, (host, port), announce)


def _simulate(
    name: str | None,
    robot: str | None,
    seed: int,
    speed: float,
    folder: Path | None,
    address: tuple[str, int | None],
    announce: Callable[[Any, Path], None],
) -> None:
    from thalweg_sim.scenarios.overrides import Overrides, choose_scenario
    from thalweg_web.console.address import listen

    scenario = choose_scenario(name, Overrides(robot=robot))
    with listen(*address) as listener:
        with progress(scenario.name) as show:
            show("building the world")
            from thalweg_sim.scenarios.trial import prepare_trial
            from thalweg_web.console.dispatcher import Dispatcher
            from thalweg_web.console.server import serving
            from thalweg_web.console.simulated import SimulatedLink, keep_running
            from thalweg_web.console.site import Site

            site = Site(folder or FOLDERS / scenario.name)
            dispatcher = Dispatcher(link := SimulatedLink(prepare_trial(scenario, seed), site))
        with closing(link.live), serving(dispatcher, site, listener, address[0]) as links, suppress(KeyboardInterrupt):
            announce(links, site.folder)
            keep_running(link, dispatcher, speed)
