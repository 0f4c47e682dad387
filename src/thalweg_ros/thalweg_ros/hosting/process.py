"""Running nodes in a process until a signal, and leaving the robot stopped."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from thalweg_ros.hosting.node import ManagedNode

FAREWELL = 0.2  # s for the last command and results to leave
PATIENCE = 2.0  # s that a busy node gets to stop
LAST_MOMENT = 4  # s after a signal; a launcher waits five
THREAD_SWITCH = 0.001  # s; Python's 5 ms would let one node's work delay another's reply


def run_nodes(*makers: Callable[[], Any]) -> None:
    """The `main` of an executable: runs the nodes that `makers` make, until SIGINT, SIGTERM or SIGHUP."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: signals.append(received))
    with spinning(*makers):
        while not signals:
            time.sleep(0.05)
        # The kernel ends the process even if DDS hangs in its teardown, holding the interpreter's lock.
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(LAST_MOMENT)
    # Taking the interpreter apart costs seconds with numba loaded, and a launcher waits only five.
    sys.stdout.flush()
    os._exit(0)


@contextmanager
def spinning(*makers: Callable[[], Any], domain: int | None = None) -> Iterator[list[Any]]:
    """Each node gets its own executor and thread: a wake then costs what that node holds, not what all do."""
    sys.setswitchinterval(THREAD_SWITCH)
    arguments: list[str] | None = None if domain is None else []
    rclpy.init(args=arguments, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO)
    stop, nodes = threading.Event(), [make() for make in makers]
    alarms = [node.create_guard_condition(lambda: None) for node in nodes]
    threads = [threading.Thread(target=_serve, args=(node, stop), daemon=True) for node in nodes]
    for thread in threads:
        thread.start()
    try:
        yield nodes
    finally:
        stop.set()
        for alarm in alarms:
            alarm.trigger()
        deadline = time.monotonic() + PATIENCE
        for thread in threads:
            thread.join(max(0.0, deadline - time.monotonic()))
        if not any(thread.is_alive() for thread in threads):
            for node in nodes:
                node.destroy_node()
            rclpy.shutdown()


def _serve(node: Any, stop: threading.Event) -> None:
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    if isinstance(node, ManagedNode):
        node.autostart()
    while not stop.is_set():
        _spin_once(node, executor, None)
    if isinstance(node, ManagedNode):
        node.on_deactivate(None)
        end = time.monotonic() + FAREWELL
        while time.monotonic() < end:
            _spin_once(node, executor, FAREWELL / 4)
        node.on_cleanup(None)


def _spin_once(node: Any, executor: Any, timeout: float | None) -> None:
    try:
        executor.spin_once(timeout)
    except Exception as error:
        if isinstance(node, ManagedNode):
            node.stop_work(node.report_fault(error))
        else:
            node.get_logger().error(f"{type(error).__name__}: {error}")
