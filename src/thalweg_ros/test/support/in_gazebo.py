"""A robot in real Gazebo, started by `ros2 launch`."""

import json
import os
from pathlib import Path

from ament_index_python import get_package_prefix
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from std_msgs.msg import String

from launched import Launched
from network import until
from rig import Latest
from thalweg_ros.conversions.geometry import to_header, to_velocity
from thalweg_ros.conversions.sensors import odometry_from
from thalweg_ros.hosting.inbox import LATCHED
from thalweg_ros.nodes.gazebo.judge import READY
from thalweg_sim.gazebo.staging import write_files

# Gazebo does not wait for nodes that are behind, so a busy computer needs a slower world.
SPEED = os.environ.get("THALWEG_GAZEBO_SPEED", "1.0")


def keep_apart(ros):
    ros.processes.environment |= {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"thalweg{ros.domain}"}


def start_bare(ros, trial):
    """Gazebo, the robot and the bridge, with none of our nodes."""

    def run(package, executable, **parameters):
        program = Path(get_package_prefix(package), "lib", package, executable)
        ros.processes.start([str(program), *ros.processes.ros_arguments({"*": parameters})])

    keep_apart(ros)
    files, (x, y, yaw) = write_files(trial, ros.processes.folder), trial.start
    ros.processes.start(["gz", "sim", "-s", "-r", "--headless-rendering", str(files.world)])
    run("ros_gz_bridge", "parameter_bridge", config_file=str(files.bridge))
    run("ros_gz_sim", "create", file=str(files.robot), x=x, y=y, Y=yaw)


class InGazebo(Launched):
    def __init__(self, ros, namespace="", command_type=Twist, **arguments):
        self.ros, self.namespace, self.prefix = ros, namespace, f"{namespace}/" if namespace else ""
        self._command_type = command_type
        self._truth = Latest(ros, Odometry, f"{self.prefix}thalweg_gazebo/truth")
        self._odometry = Latest(ros, Odometry, f"{self.prefix}odom")
        self._diagnostics = Latest(ros, DiagnosticArray, "/diagnostics", 100)
        self.commands = Latest(ros, command_type, f"{self.prefix}cmd_vel", 1000)
        keep_apart(ros)
        arguments |= {"namespace": namespace, "stamped": str(command_type is not Twist).lower()}
        self.run("gazebo.launch.py", headless="true", real_time_factor=SPEED, **arguments)

    def is_active(self):
        assert self.launch.poll() is None, "ros2 launch has ended"
        return READY in self.ros.log

    @property
    def odometry(self):
        return odometry_from(until(self._odometry, "odometry"))

    def result(self):
        results = self.ros.record(String, f"{self.prefix}thalweg_gazebo/result", LATCHED)
        result = json.loads(until(lambda: self.is_active() and results, "the verdict", patience=1800)[0].data)
        print("figures:", {key: value for key, value in result.items() if key != "trajectory"})
        return result

    def drive(self, twist, seconds):
        """By teleoperation, through the guard. The last command is left to time out."""
        publisher = self.ros.publisher(self._command_type, f"{self.prefix}cmd_vel_teleop", 1)
        end = self.truth.stamp + seconds
        while self.truth.stamp < end:
            publisher.publish(to_velocity(twist, None if self._command_type is Twist else to_header(0.0, "")))
            self.sleep(0.04)
        self.ros.node.destroy_publisher(publisher)
