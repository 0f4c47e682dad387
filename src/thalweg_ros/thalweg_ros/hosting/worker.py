"""Long work off the executor, so that goals are acknowledged and heartbeats sent meanwhile."""

import queue
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from rclpy.impl.implementation_singleton import rclpy_implementation as _rclpy

from thalweg_ros.hosting.inbox import NeverWakes
from thalweg_ros.hosting.node import ManagedNode

T = TypeVar("T")


class Worker:
    """One thread that does jobs in order, until the node is cleaned up."""

    def __init__(self, node: ManagedNode[Any]) -> None:
        self._node = node
        self._jobs: queue.Queue[Callable[[], None] | None] = queue.Queue()
        threading.Thread(target=self._work, daemon=True).start()
        node.until_cleanup.callback(self._jobs.put, None)

    @property
    def idle(self) -> bool:
        return not self._jobs.unfinished_tasks

    def submit(
        self,
        job: Callable[[], T],
        done: Callable[[T], object] | None = None,
        failed: Callable[[Exception], object] | None = None,
    ) -> None:
        """`done` or `failed` is then called on the node's own thread."""

        def run() -> None:
            try:
                result = job()
            except Exception as error:
                self._node.executor.create_task(failed or self._node.report_fault, error)
            else:
                if done:
                    self._node.executor.create_task(partial(done, result))

        self._jobs.put(run)

    def _work(self) -> None:
        while job := self._jobs.get():
            job()
            self._jobs.task_done()


class ServiceThread:
    """A service with a thread of its own: it may take long, and no executor adds to the time of a short call."""

    def __init__(self, node: ManagedNode[Any], kind: Any, name: str, answer: Callable[[Any], Any]) -> None:
        self._node, self._answer, self._closed = node, answer, False
        self._service = node.create_service(kind, name, answer, callback_group=NeverWakes())
        self._alarm = node.create_guard_condition(lambda: None, NeverWakes())
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()
        node.until_cleanup.callback(self._close)

    def _close(self) -> None:
        self._closed = True
        self._alarm.trigger()
        self._thread.join(0.5)
        self._node.destroy_service(self._service)
        self._node.destroy_guard_condition(self._alarm)

    def _serve(self) -> None:
        service, context = self._service, self._node.context
        with context.handle, service.handle, self._alarm.handle:
            wait_set = _rclpy.WaitSet(0, 1, 0, 0, 1, 0, context.handle)
            while not self._closed:
                wait_set.clear_entities()
                wait_set.add_service(service.handle)
                wait_set.add_guard_condition(self._alarm.handle)
                wait_set.wait(-1)
                request, header = service.handle.service_take_request(service.srv_type.Request)
                try:
                    if header is not None:
                        service.send_response(self._answer(request), header)
                except Exception as error:
                    self._node.report_fault(error)
