"""Drives nodes in other processes over real DDS."""

import contextlib
import os
import sys
import threading
import time
from pathlib import Path

import nav_msgs.msg
import rclpy
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from thalweg_ros.conversions.geometry import to_header, to_pose_stamped
from thalweg_ros.processes import Processes, private_domain

PATIENCE = 120.0  # wall seconds; generous, since CI may be slow
COMPILING = 400.0  # the same for a node to come up, which on a first run compiles
MATCHING = 0.15  # wall seconds; DDS drops the reply to a client that the server has not yet discovered in turn


def until(condition, what="the condition", patience=PATIENCE):
    """Wait for something true, and give it."""
    deadline = time.monotonic() + patience
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.005)
    return value


def pose(x, y, yaw=0.0, frame="map"):
    return to_pose_stamped((x, y, yaw), to_header(0.0, frame))


def several(poses):
    """Kilted wraps a sequence of goals in a message."""
    return nav_msgs.msg.Goals(goals=poses) if os.environ.get("ROS_DISTRO") == "kilted" else poses


class SentGoal:
    def __init__(self, network, client, goal):
        self.feedback = []
        with network.lock:
            began = time.perf_counter()
            reply = client.send_goal_async(goal, lambda message: self.feedback.append(message.feedback))
        until(reply.done, "the goal's acknowledgement")
        self.acknowledged_after = time.perf_counter() - began
        self.handle, self._network = reply.result(), network
        if self.handle.accepted:
            with network.lock:
                self._result = self.handle.get_result_async()

    @property
    def done(self):
        return self._result.done()

    def cancel(self):
        with self._network.lock:
            self.handle.cancel_goal_async()

    def wait(self, patience=PATIENCE):
        """Gives `.status` and `.result`."""
        until(self._result.done, "the goal's result", patience)
        return self._result.result()


class Network(contextlib.ExitStack):
    """Child processes, and a node of the test's own that spins in a thread."""

    def __enter__(self):
        self.domain = self.enter_context(private_domain())
        self.processes = self.enter_context(Processes(self.domain))
        os.environ.setdefault("ROS_LOG_DIR", str(self.processes.folder))
        paths = [str(Path(__file__).parent), os.environ.get("PYTHONPATH", "")]
        self.processes.environment["PYTHONPATH"] = os.pathsep.join(paths)
        self.callback(lambda: print(self.log, file=sys.stderr))
        self.context = rclpy.Context()
        rclpy.init(args=[], context=self.context, domain_id=self.domain, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("test", context=self.context, start_parameter_services=False)
        self.lock, self._clients, self._stopping = threading.RLock(), {}, False
        self._connected = set()
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()
        self.callback(self._stop)
        return self

    def _spin(self):
        executor = SingleThreadedExecutor(context=self.context)
        executor.add_node(self.node)
        while not self._stopping:
            # rclpy loses a reply that is handled before the call that asked for it has returned.
            with contextlib.suppress(rclpy.executors.TimeoutException):
                handler, _, _ = executor.wait_for_ready_callbacks(timeout_sec=0.1)
                with self.lock:
                    handler()
                handler.result()

    def _stop(self):
        self._stopping = True
        self._thread.join()
        self.node.destroy_node()
        self.context.try_shutdown()

    @property
    def log(self):
        return self.processes.log.read_text(errors="replace")

    def start(self, *names, namespace="", **parameters):
        """One process with these nodes, all given the same parameters."""
        return self.processes.start_nodes(names, {"*": parameters}, namespace)

    def bring_up(self, *names, namespace="", **parameters):
        """The same, waiting until they are active."""
        process = self.start(*names, namespace=namespace, autostart_node=True, **parameters)
        for name in names:
            self.wait_until_active(f"{namespace}/thalweg_{name}", process)
        return process

    def wait_until_active(self, node, process=None):
        def is_active():
            assert process is None or process.poll() is None, f"{node} died"
            assert f"[{node.strip('/').replace('/', '.')}]" not in "".join(self.errors()), f"{node} logged an error"
            return self.state(node, patience=1.0) == "active"

        until(is_active, f"{node} to be active", COMPILING)

    def errors(self):
        return [line for line in self.log.splitlines() if line.startswith("[ERROR]")]

    def call(self, kind, name, request=None, patience=PATIENCE):
        """The answer of a service, or None."""
        if name not in self._clients:
            self._clients[name] = self.node.create_client(kind, name)
        client = self._clients[name]
        with contextlib.suppress(AssertionError):
            self._connect(client.service_is_ready, name, patience)
            with self.lock:
                reply = client.call_async(request or kind.Request())
            until(reply.done, name, patience)
            return reply.result()
        return None

    def state(self, node, patience=PATIENCE):
        answer = self.call(GetState, f"{node}/get_state", patience=patience)
        return answer and answer.current_state.label

    def change(self, node, *transitions):
        """Whether each of these transitions, by label or id, succeeded."""
        until(lambda: self.state(node, patience=1.0), node)
        wanted = [Transition(label=t) if isinstance(t, str) else Transition(id=t) for t in transitions]
        requests = (ChangeState.Request(transition=transition) for transition in wanted)
        return all(self.call(ChangeState, f"{node}/change_state", request).success for request in requests)

    def action_client(self, kind, name):
        if name not in self._clients:
            self._clients[name] = ActionClient(self.node, kind, name)
        self._connect(self._clients[name].server_is_ready, name)
        return self._clients[name]

    def _connect(self, is_ready, name, patience=PATIENCE):
        if not self._thread.is_alive():
            raise RuntimeError("the test's own executor has died; see the warning for why")
        if name not in self._connected or not is_ready():
            until(is_ready, name, patience)
            time.sleep(MATCHING)
            self._connected.add(name)

    def send(self, kind, name, message=None, /, **fields):
        return SentGoal(self, self.action_client(kind, name), message or kind.Goal(**fields))

    def record(self, kind, topic, qos=100):
        """A list that grows with each message on a topic."""
        messages = []
        self.node.create_subscription(kind, topic, lambda message: messages.append(message), qos)
        return messages

    def publisher(self, kind, topic, qos=10, listeners=1):
        """A publisher, once it has been discovered."""
        publisher = self.node.create_publisher(kind, topic, qos)
        until(lambda: publisher.get_subscription_count() >= listeners, f"a subscriber to {topic}")
        return publisher
