"""A simulated robot under real Nav2, started by `ros2 launch`."""

import json
import os
import re
import signal
import sys
from pathlib import Path

import yaml
from geometry_msgs.msg import Twist
from std_srvs.srv import Trigger

from network import until
from rig import Rig
from thalweg.files.assets import asset_root
from thalweg_sim.engine.battery import docking_error


def parameter_file(folder, mode, **changes):
    """A bundled file, with the given parameters of the given nodes changed; `all` stands for every node."""
    document = yaml.safe_load((asset_root() / "params" / "nav2" / f"{mode}.yaml").read_text())
    for node, values in changes.items():
        key = "/**" if node == "all" else f"/**/{node}"
        document.setdefault(key, {"ros__parameters": {}})["ros__parameters"].update(values)
    (folder / "nav2.yaml").write_text(yaml.safe_dump(json.loads(json.dumps(document))))  # ROS reads no aliases
    return folder / "nav2.yaml"


class Launched(Rig):
    def __init__(self, ros, mode, scenario="demo", namespace="", command_type=Twist, changes=None, **arguments):
        super().__init__(ros, scenario, int(arguments.get("seed", 0)), namespace, command_type=command_type)
        if changes:
            arguments["params_file"] = parameter_file(ros.processes.folder, mode, **changes)
        self.run("nav2.launch.py", mode=mode, scenario=scenario, namespace=namespace, **arguments)

    def run(self, file, **arguments):
        words = [f"{name}:={value}" for name, value in arguments.items() if value != ""]
        self.launch = self.ros.processes.start(["ros2", "launch", "thalweg_bringup", file, *words])
        self.ros.callback(self.shut_down)
        until(lambda: "process has died" in self.ros.log or self.is_active(), "the nodes to be active", patience=600)
        assert "process has died" not in self.ros.log

    def is_active(self):
        assert self.launch.poll() is None, "ros2 launch has ended"
        assert "Aborting bringup" not in self.ros.log
        answer = self.ros.call(Trigger, f"{self.prefix}lifecycle_manager/is_active", patience=1.0)
        return answer and answer.success

    def pid(self, executable):
        return int(re.findall(rf"\[{executable}-\d+]: process started with pid \[(\d+)]", self.ros.log)[-1])

    def signal(self, executable, number):
        os.kill(self.pid(executable), number)

    def shut_down(self):
        """As Ctrl-C does. Gives the processes that are left."""
        pids = re.findall(r"process started with pid \[(\d+)]", self.ros.log)
        if self.launch.poll() is None:
            before = len(self.ros.log)
            os.killpg(self.launch.pid, signal.SIGCONT)
            self.launch.send_signal(signal.SIGINT)  # with no terminal it passes this on, and twice would kill a node
            self.launch.wait(60)
            killed = r"exit code -(?:9|14), cmd '\S*/thalweg_ros/.*"  # by the launcher, or by their own last resort
            assert not re.findall(killed, self.ros.log[before:])
        return [pid for pid in pids if Path("/proc", pid).exists()]

    def run_commander(self):
        commander = self.ros.processes.start([sys.executable, "-m", "commander", self.namespace])
        return commander.wait(900)

    @property
    def docking_error(self):
        self.sleep(1.0)
        return docking_error(self.truth.pose, self.trial.robot.footprint, self.trial.world.docks)
