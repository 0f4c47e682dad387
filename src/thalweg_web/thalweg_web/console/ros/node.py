"""The node `console`. It has a process of its own, so that no viewer competes with a controller for the interpreter."""

import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.parameter import Parameter

from thalweg.errors import InputError
from thalweg.parameters import parameters, setting
from thalweg.robot.robot_file import load_robot
from thalweg_ros.bringup.drivers import drivers_of
from thalweg_ros.conversions.geometry import to_header
from thalweg_ros.hosting.node import CONTROL_PERIOD, IDLE_PERIOD, ManagedNode
from thalweg_ros.hosting.process import TEARDOWN, run_nodes, spinning
from thalweg_ros.hosting.settings import NodeSettings
from thalweg_web.console.address import LOOPBACK, advice_for, listen
from thalweg_web.console.dispatcher import Dispatcher
from thalweg_web.console.ros.link import RosLink
from thalweg_web.console.server import ConsoleLinks, serving
from thalweg_web.console.site import Site

Announce = Callable[[ConsoleLinks, Path], None]


@parameters
class ConsoleSettings(NodeSettings):
    autostart_node: bool = setting(True, "", "Configure and activate without a manager.")
    robot: str = setting("", "", "A bundled robot's name, or a robot file, for its name, limits and base frame.")
    base_frame: str = setting("base_link", "", "The robot's frame, if there is no robot file.")
    folder: str = setting("thalweg-console/robot", "", "Where places, zones, docks and maps are kept.")
    host: str = setting(LOOPBACK, "", "The address to listen on; 0.0.0.0 is all.")
    port: int = setting(-1, "", "0 is any, and -1 is 8642 if that is free.", ge=-1, le=65535)


class ConsoleNode(ManagedNode[ConsoleSettings]):
    """It serves only while active. It goes by the computer's clock whatever the robot's is, and stamps nothing."""

    NAME = "thalweg_console"
    SETTINGS = ConsoleSettings
    NEEDS_ROBOTS_CLOCK = False

    def __init__(
        self, announce: Announce | None = None, given: Mapping[str, object] | None = None, **options: Any
    ) -> None:
        overrides = [Parameter(name, value=value) for name, value in {**(given or {}), "use_sim_time": False}.items()]
        super().__init__(parameter_overrides=overrides, **options)
        self._announce, self._while_active = announce or self._print_links, ExitStack()
        self.refusal: Exception | None = None

    def configure(self) -> None:
        self._site = Site(Path(self.settings.folder))
        self._link = RosLink(self, load_robot(self.settings.robot) if self.settings.robot else None)

    def activate(self) -> None:
        host, port = self.settings.host, self.settings.port
        self._dispatcher = Dispatcher(self._link)
        self._dispatcher.is_stopped = self._link.is_stopped
        self.when_stopping[:] = [lambda _: self._dispatcher.abandon(), lambda _: self._link.drive(None)]
        listener = self._while_active.enter_context(listen(host, None if port < 0 else port))
        links = self._while_active.enter_context(serving(self._dispatcher, self._site, listener, host))
        self.period = CONTROL_PERIOD
        self._announce(links, self._site.folder)

    def tick(self, now: float) -> None:
        self._dispatcher.step(time.monotonic())
        self._link.update(time.monotonic())
        is_needed = self._link.is_watched or self._dispatcher.is_stopped or self._dispatcher.is_driven
        self.period = CONTROL_PERIOD if is_needed else IDLE_PERIOD

    def map_header(self) -> Any:
        return to_header(0.0, self.settings.global_frame)

    def report_fault(self, error: Exception) -> str:
        self.refusal = self.refusal if self.active else error
        return super().report_fault(error)

    def on_deactivate(self, state: Any) -> Any:
        result = super().on_deactivate(state)
        self._while_active.close()
        return result

    def _print_links(self, links: ConsoleLinks, folder: Path) -> None:
        """Not logged, since anyone on the network can read /rosout."""
        notes = f"Edits go to {folder}\n{advice_for(self.settings.host)}"
        print(f"Console: {links.control}\nView only: {links.view}\n{notes}", end="", flush=True)


def attach(namespace: str, robot: str | None, folder: Path, host: str, port: int | None, announce: Announce) -> None:
    """`thalweg ui --ros`: run the node until Ctrl-C."""
    parts = namespace.strip("/").split("/") if namespace.strip("/") else []
    if not all(part.isascii() and part.isidentifier() for part in parts):
        raise InputError("--namespace", "", f"'{namespace}' is no ROS namespace; use letters, digits, _ and /")
    topics = drivers_of(load_robot(robot), {}, "--robot").remappings if robot else {}
    remaps = ["--ros-args", *(word for pair in topics.items() for word in ("-r", ":=".join(pair)))]
    given = {"robot": robot or "", "folder": str(folder), "host": host, "port": -1 if port is None else port}
    make = partial(ConsoleNode, announce, given, namespace="/" + "/".join(parts), cli_args=remaps)
    with spinning(make, teardown=TEARDOWN) as (node,), suppress(KeyboardInterrupt):
        while node.refusal is None:
            time.sleep(0.1)
        raise node.refusal


def main() -> None:
    run_nodes(ConsoleNode)


if __name__ == "__main__":
    main()
