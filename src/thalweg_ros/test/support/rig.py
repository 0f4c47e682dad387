"""A simulated robot under ROS, with as much of the stack as a test needs."""

import time

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.event_handler import SubscriptionEventCallbacks

from network import until
from thalweg_ros.conversions.geometry import twist_from
from thalweg_ros.conversions.sensors import odometry_from
from thalweg_ros.hosting.inbox import Inbox, NeverWakes
from thalweg_ros.nodes.simulator.staging import stage
from thalweg_sim.scenarios.overrides import Overrides, choose_scenario
from thalweg_sim.scenarios.trial import prepare_trial


class Latest:
    """The newest message on a topic, read without waking the test's executor."""

    def __init__(self, ros, kind, topic, depth=1):
        unwatched = {
            "callback_group": NeverWakes(),
            "event_callbacks": SubscriptionEventCallbacks(use_default_callbacks=False),
        }
        subscription = ros.node.create_subscription(kind, topic, lambda _: None, depth, **unwatched)
        self.take, self._message = Inbox(subscription).take, None
        self._unsubscribe = lambda: ros.node.destroy_subscription(subscription)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._unsubscribe()  # safe only because the spinning thread never waits on it

    def __call__(self):
        self._message = (self.take() or [self._message])[-1]
        return self._message


class Rig:
    def __init__(self, ros, scenario="demo", seed=0, namespace="", speed=3.0, command_type=Twist, **shared):
        self.ros, self.namespace, self.prefix = ros, namespace, f"{namespace}/" if namespace else ""
        self.trial = prepare_trial(choose_scenario(scenario, Overrides()), seed)
        self.nodes, self.parameters = stage(self.trial, ros.processes.folder)
        self.parameters["*"] |= {"autostart_node": True, **shared}
        self.parameters["thalweg_simulator"] = {"scenario": scenario, "seed": seed, "real_time_factor": speed}
        self.processes = {}
        self._truth = Latest(ros, Odometry, f"{self.prefix}thalweg_simulator/truth")
        self.commands = Latest(ros, command_type, f"{self.prefix}cmd_vel", 1000)
        self._diagnostics = Latest(ros, DiagnosticArray, "/diagnostics", 100)

    def start(self, *groups):
        """One process for each group of nodes, and wait until they are active."""
        for group in groups:
            process = self.ros.processes.start_nodes(group.split(), self.parameters, self.namespace)
            self.processes |= dict.fromkeys(group.split(), process)
        for name in " ".join(groups).split():
            self.ros.wait_until_active(f"{self.prefix}thalweg_{name}", self.processes[name])
        return self

    @property
    def truth(self):
        return odometry_from(until(self._truth, "the simulator"))

    @property
    def command(self):
        message = until(self.commands, "cmd_vel")
        return twist_from(getattr(message, "twist", message))

    def sleep(self, seconds):
        """In simulated time."""
        end = self.truth.stamp + seconds
        until(lambda: self.truth.stamp >= end, "simulated time to pass")

    def status(self, node):
        """A node's next diagnostic status."""
        name = f"/{self.prefix}thalweg_{node}"
        self._diagnostics.take()

        def heard():
            time.sleep(0.05)
            statuses = (message.status[0] for message in self._diagnostics.take() if message.status)
            return next((status for status in statuses if status.name == name), None)

        return until(heard, f"diagnostics of {node}")

    def values(self, node):
        return {pair.key: pair.value for pair in self.status(node).values}

    @property
    def contacts(self):
        return int(self.values("simulator")["contacts"])

    def wait_until_moving(self):
        until(lambda: self.truth.velocity.speed > 0.1, "the robot to move")

    def stops_within(self, seconds):
        """Whether, after so much simulated time, only zeros are commanded and the robot comes to rest."""
        self.sleep(seconds)
        self.commands()
        self.sleep(1.0)
        commanded = [twist_from(getattr(message, "twist", message)) for message in self.commands.take()]
        return not any(map(any, commanded)) and max(map(abs, self.truth.velocity)) < 0.01
