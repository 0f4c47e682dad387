"""The embedded simulator as a robot's drivers, and the clock."""

from thalweg_ros.hosting.process import run_nodes
from thalweg_ros.nodes.simulator.node import SimulatorNode


def main() -> None:
    run_nodes(SimulatorNode)
