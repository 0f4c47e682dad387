"""Running nodes in a process until a signal, and leaving the robot stopped."""

import os
import re
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from thalweg_ros.hosting.node import ManagedNode

FAREWELL = 0.2  # s for the last command and results to leave
PATIENCE = 2.0  # s that a busy node gets to stop
TEARDOWN = 2.5  # s after a signal; DDS takes some 10 ms to drop each of hundreds of endpoints
LAST_MOMENT = 4  # s after a signal; a launcher waits five
THREAD_SWITCH = 0.001  # s; Python's 5 ms would let one node's work delay another's reply
_CLEANING = threading.Lock()  # it holds the interpreter's lock, so many at once would starve the other threads


def run_nodes(*makers: Callable[[], Any]) -> None:
    """The `main` of an executable: runs the nodes that `makers` make, until SIGINT, SIGTERM or SIGHUP."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: signals.append(received))
    with spinning(*makers, teardown=TEARDOWN):
        while not signals:
            time.sleep(0.05)
        # The kernel ends the process even if DDS hangs in its teardown, holding the interpreter's lock.
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(LAST_MOMENT)
        segments = shared_memory_of(os.getpid())
        remover = _remove_at_exit(segments)
    for file in segments:  # still there if the teardown was cut short
        file.unlink(missing_ok=True)
    if remover:
        remover.kill()
    # Taking the interpreter apart costs seconds with numba loaded, and a launcher waits only five.
    sys.stdout.flush()
    os._exit(0)


def _remove_at_exit(files: list[Path]) -> subprocess.Popen[bytes] | None:
    """Starts a shell that removes the files once its input closes, which the kernel sees to however we end."""
    command: list[str | Path] = ["/bin/sh", "-c", 'read -r _; rm -f -- "$@"', "sh", *files]
    with suppress(OSError):
        quiet = subprocess.DEVNULL
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True)
    return None


def shared_memory_of(pid: int) -> list[Path]:
    """Fast DDS's segments in /dev/shm that a process owns, and their locks. The files of ports are reused."""
    files = []
    for descriptor in Path(f"/proc/{pid}/fd").glob("*"):
        with suppress(OSError):
            if lock := re.fullmatch(r"(/dev/shm/fast\w+s_[0-9a-f]+)_el", str(descriptor.readlink())):
                files += [Path(lock[1]), Path(lock[0])]
    return files


@contextmanager
def spinning(
    *makers: Callable[[], Any], domain: int | None = None, teardown: float | None = None
) -> Iterator[list[Any]]:
    """Each node gets its own executor and thread: a wake then costs what that node holds, not what all do.

    At the end the nodes stop the robot, and are then taken apart, for at most `teardown` seconds in all.
    """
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
        ending = threading.Thread(target=_take_apart, args=(nodes, threads), daemon=True)
        ending.start()
        ending.join(teardown)


def _take_apart(nodes: list[Any], threads: list[threading.Thread]) -> None:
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
        with _CLEANING:
            node.on_cleanup(None)


def _spin_once(node: Any, executor: Any, timeout: float | None) -> None:
    try:
        executor.spin_once(timeout)
    except Exception as error:
        if isinstance(node, ManagedNode):
            node.stop_work(node.report_fault(error))
        else:
            node.get_logger().error(f"{type(error).__name__}: {error}")
