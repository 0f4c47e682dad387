"""The console's node beside a stack under ROS. `thalweg bench console` calls this."""

import asyncio
import re
import sys
from pathlib import Path
from typing import Any

from geometry_msgs.msg import Twist
from rclpy.node import Node

from thalweg_bench import Options, Results
from thalweg_bench.console.client import WATCHED_FOR, opened, stop_times, traffic, waited
from thalweg_bench.ros.deployment import usage_of
from thalweg_ros.conversions.geometry import twist_from
from thalweg_ros.hosting.process import spinning
from thalweg_ros.nodes.simulator.staging import stage
from thalweg_ros.processes import FRUGAL, PROCESSES, Processes, private_domain
from thalweg_sim.scenarios.trial import Trial


class _CommandWatch(Node):
    def __init__(self) -> None:
        super().__init__("command_watch")
        self.is_driving = False
        self.create_subscription(Twist, "cmd_vel", self._hear, 1)

    def _hear(self, message: Any) -> None:
        self.is_driving = any(twist_from(message))


def measure(trial: Trial, goal: list[float], folder: Path, options: Options) -> Results:
    async def script() -> Results:
        await waited(lambda: "View only" in processes.log.read_text(errors="replace"), "the console's link")
        link = re.findall(r"Console: (\S+)", processes.log.read_text(errors="replace"))[0]
        async with opened(link) as page:
            options.progress("starting the nodes")
            await waited(lambda: page.latest["diagram"] and page.latest["state"]["pose"], "the stack")
            while not page.latest["state"]["isBusy"]:
                await page.send(order="go", **{"with": {"pose": goal}})
                await asyncio.sleep(2.0)
            await waited(lambda: page.latest["state"]["speed"] > 0.3, "the robot to set off")
            options.progress("one page, through ROS")
            began = usage_of(console.pid).seconds
            rates = await traffic(page, 2 * WATCHED_FOR)
            share = (usage_of(console.pid).seconds - began) / (2 * WATCHED_FOR)
        await asyncio.sleep(1.0)
        began = usage_of(console.pid).seconds
        await asyncio.sleep(WATCHED_FOR)
        load = [
            {
                "host": "ROS",
                "watching": "nobody",
                "CPU (%)": 100 * (usage_of(console.pid).seconds - began) / WATCHED_FOR,
            },
            {"host": "ROS", "watching": "one page", **rates, "CPU (%)": 100 * share},
        ]
        stops = await stop_times(link, "ROS", lambda: watch.is_driving, options.count or 10)
        return {"Load": load, "Until driving by hand ends": stops}

    with private_domain() as domain, Processes(domain) as processes, spinning(_CommandWatch, domain=domain) as (watch,):
        nodes, parameters = stage(trial, processes.folder)
        parameters["*"] |= {**FRUGAL, "autostart_node": True}
        parameters["thalweg_simulator"] = {"scenario": str(trial.scenario.source), "seed": trial.seed}
        parameters["thalweg_console"] = {"port": 0, "folder": str(folder / "site")}
        for group in (*PROCESSES, ("simulator",)):
            if needed := [name for name in group if name in (*nodes, "simulator") and name != "exploration"]:
                processes.start_nodes(needed, parameters)
        command = [sys.executable, "-m", "thalweg_web.console.ros.node", *processes.ros_arguments(parameters)]
        console = processes.start(command)
        return asyncio.run(script())
