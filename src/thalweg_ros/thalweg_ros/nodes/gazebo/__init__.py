"""What a robot in Gazebo lacks: a command timeout, an arm controller, a battery, beacons, and a judge."""

from thalweg_ros.hosting.process import run_nodes
from thalweg_ros.nodes.gazebo.node import GazeboNode


def main() -> None:
    run_nodes(GazeboNode)
