"""The lifecycle node that all of ours are built on."""

import math
import time
import traceback
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any, ClassVar, Generic, TypeVar

from diagnostic_msgs.msg import DiagnosticStatus
from lifecycle_msgs.srv import ChangeState, GetState
from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn

from thalweg.errors import ThalwegError
from thalweg_ros.conversions.geometry import to_header
from thalweg_ros.hosting import settings as ros_parameters
from thalweg_ros.hosting.cycle import Cycle
from thalweg_ros.hosting.inbox import Inbox, NeverWakes
from thalweg_ros.hosting.memory import release_free_memory
from thalweg_ros.hosting.settings import NodeSettings
from thalweg_ros.hosting.shared_inbox import SharedInbox
from thalweg_ros.hosting.status import Bond, Diagnostics, Pace
from thalweg_ros.hosting.wiring import find_miswiring

CONTROL_PERIOD = 0.05  # s
IDLE_PERIOD = 0.25  # s
REST_PERIOD = 1.0  # s, while the robot stands still with no goal
CLOCK_JUMP = 0.5  # s back, beyond which no timeout or memory of a running goal can be trusted
FAULT_MEMORY = 5.0  # s for which diagnostics show a fault
WIRING_PERIOD = 5.0  # wall seconds between looks at the ROS graph; the first leaves time for discovery
Settings = TypeVar("Settings", bound=NodeSettings)


class ManagedNode(LifecycleNode, Generic[Settings]):
    """A lifecycle node with a bond, diagnostics, checked parameters and one cycle.

    A subclass sets `NAME` and `SETTINGS`, builds everything in `configure` and works in `tick`.
    What it makes with `publisher`, `inbox`, `listen` and `service` is destroyed on cleanup.
    Every method runs on the node's one thread.
    """

    NAME: ClassVar[str]
    SETTINGS: ClassVar[type[NodeSettings]] = NodeSettings
    GAINS: ClassVar[Mapping[str, type[Any]]] = {}
    """The parts of a robot file's `gains` that this node uses; each field becomes a parameter."""
    NEEDS_ROBOTS_CLOCK: ClassVar[bool] = True

    settings: Settings

    def __init__(self, **options: Any) -> None:
        self._never_wakes = NeverWakes()
        self._clock_inbox: Inbox | SharedInbox | None = None
        self._set_clock: Callable[[Any], None] = lambda _: None
        super().__init__(self.NAME, **options)
        ros_parameters.declare(self, self.SETTINGS, self.GAINS)
        self.add_on_set_parameters_callback(self._check_parameter_change)
        self.active = False
        self.warning = ""
        """What is wrong now, for the diagnostics; empty if nothing is."""
        self.until_cleanup = ExitStack()
        self.when_stopping: list[Callable[[str], None]] = []
        """Called with the reason on deactivation and on a fault. Each must leave the robot stopped."""
        self._fault, self._fault_time = "", 0.0
        self._graph_fault, self._next_graph_check = "", math.inf
        self._bond, self._diagnostics, self._pace = Bond(self), Diagnostics(self), Pace(self)
        self._cycle, self._last_tick = Cycle(IDLE_PERIOD), 0.0
        self._timer = self.create_timer(1.0, self._wake, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._change_state = self._service_change_state.callback
        self._service_change_state.callback = self._change_state_if_legal

    # For subclasses to fill in.

    def configure(self) -> None:
        """Load, compile and connect, using `self.settings`. Raise a ThalwegError to refuse."""

    def activate(self) -> None:
        """Start work."""

    def tick(self, now: float) -> None:
        """One cycle, every `period` while active."""

    def diagnose(self) -> Mapping[str, object]:
        """Values to show in the diagnostics while active."""
        return {}

    # For subclasses to use.

    @property
    def period(self) -> float:
        """Time (s) between cycles, on the node's clock. Lengthen it while there is nothing to do."""
        return self._cycle.period

    @period.setter
    def period(self, seconds: float) -> None:
        if seconds != self._cycle.period:
            self._cycle.restart(seconds)
            self._set_timer()
            self._timer.reset()

    def now(self) -> float:
        """The time (s), simulated or not."""
        clock = self.get_clock()
        if self._clock_inbox and clock.ros_time_is_active and (message := self._clock_inbox.latest()):
            self._set_clock(message)
        return float(clock.now().nanoseconds * 1e-9)

    def map_header(self) -> Any:
        return to_header(self.now(), self.settings.global_frame)

    def publisher(self, kind: Any, topic: str, qos: Any = 10) -> Any:
        publisher = self.create_publisher(kind, topic, qos)
        self.until_cleanup.callback(self.destroy_publisher, publisher)
        return publisher

    def inbox(self, kind: Any, topic: str, qos: Any) -> Inbox:
        """A subscription to read in `tick`. Use it for anything that comes often."""
        subscription = self.create_subscription(kind, topic, lambda _: None, qos, callback_group=self._never_wakes)
        self.until_cleanup.callback(self.destroy_subscription, subscription)
        return Inbox(subscription)

    def fast_inbox(self, kind: Any, topic: str, qos: Any) -> Inbox | SharedInbox:
        """As `inbox`, for a volatile topic that the other nodes of this process may read too."""
        if not self.settings.share_subscriptions:
            return self.inbox(kind, topic, qos)
        inbox = self._shared_inbox(kind, topic, qos)
        self.until_cleanup.callback(inbox.close)
        return inbox

    def listen(self, kind: Any, topic: str, callback: Callable[[Any], None], qos: Any = 10) -> None:
        """A subscription that wakes the node, active or not."""
        self.until_cleanup.callback(self.destroy_subscription, self.create_subscription(kind, topic, callback, qos))

    def service(self, kind: Any, name: str, callback: Callable[[Any, Any], Any], **options: Any) -> None:
        """A callback that awaits needs a reentrant `callback_group`, or it holds up the node's others."""
        service = self.create_service(kind, name, callback, **options)
        self.until_cleanup.callback(self.destroy_service, service)

    def report_fault(self, error: Exception) -> str:
        """Log an error and show it in the diagnostics. Gives it as one line."""
        expected = isinstance(error, ThalwegError)
        line = str(error) if expected else f"{type(error).__name__}: {error}"
        if line != self._fault or time.monotonic() > self._fault_time + FAULT_MEMORY:
            self._fault, self._fault_time = line, time.monotonic()
            self.get_logger().error(line if expected else "".join(traceback.format_exception(error)).rstrip())
        return line

    def stop_work(self, reason: str) -> None:
        for stop in self.when_stopping:
            stop(reason)

    # rclpy's side.

    def create_subscription(self, kind: Any, topic: str, *arguments: Any, **options: Any) -> Any:
        if topic == "/clock":
            options["callback_group"] = self._never_wakes
        # The handlers for mismatched QoS would sit in the wait set and slow every wake; see `wiring` for those.
        options.setdefault("event_callbacks", SubscriptionEventCallbacks(use_default_callbacks=False))
        subscription = super().create_subscription(kind, topic, *arguments, **options)
        if topic == "/clock":
            self._clock_inbox, self._set_clock = Inbox(subscription), subscription.callback
        return subscription

    def create_publisher(self, *arguments: Any, **options: Any) -> Any:
        options.setdefault("event_callbacks", PublisherEventCallbacks(use_default_callbacks=False))
        return super().create_publisher(*arguments, **options)

    def destroy_node(self) -> None:
        if isinstance(self._clock_inbox, SharedInbox):
            self._clock_inbox.close()
            self._clock_inbox = None
        # rclpy forgets this one. It would keep the DDS participant alive, and leave its files in /dev/shm.
        self._state_machine.destroy_when_not_in_use()
        super().destroy_node()

    def on_configure(self, _: Any) -> Any:
        self._fault = ""
        try:
            self.settings = ros_parameters.read(self, self.SETTINGS)  # type: ignore[assignment]
            self._share_clock()
            self.configure()
            if alias := self.settings.alias:
                self.service(GetState, f"{alias}/get_state", self._service_get_state.callback)
        except Exception as error:
            self._refuse(error)
            self._clean_up()
            return TransitionCallbackReturn.FAILURE
        return TransitionCallbackReturn.SUCCESS

    def on_activate(self, _: Any) -> Any:
        try:
            self.activate()
        except Exception as error:
            self._refuse(error)
            return TransitionCallbackReturn.FAILURE
        release_free_memory()
        self.active, self._last_tick = True, self.now()
        self._graph_fault, self._next_graph_check = "", time.monotonic() + WIRING_PERIOD
        self._bond.form(self.settings.bond_heartbeat_period)
        self._bond.beat(self.now(), time.monotonic())
        self._cycle.restart(self.period)
        self._set_timer()
        self._timer.reset()
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, _: Any) -> Any:
        if self.active:
            self.active = False
            self.stop_work(f"{self.get_name()} was deactivated")
            self._pace.release()
            self._bond.end()
            self._set_timer()
        return TransitionCallbackReturn.SUCCESS

    def on_cleanup(self, _: Any) -> Any:
        self._clean_up()
        return TransitionCallbackReturn.SUCCESS

    def on_shutdown(self, state: Any) -> Any:
        return self.on_deactivate(state)

    def on_error(self, state: Any) -> Any:
        self.on_deactivate(state)
        return self.on_cleanup(state)

    @property
    def state(self) -> str:
        """The label of the lifecycle state."""
        return str(self._state_machine.current_state[1])

    def autostart(self) -> None:
        """Come up alone, if the parameters ask for it."""
        wanted = self.get_parameter("autostart_node").value is True
        if wanted and self.trigger_configure() == TransitionCallbackReturn.SUCCESS:
            self.trigger_activate()

    def _shared_inbox(self, kind: Any, topic: str, qos: Any) -> SharedInbox:
        def subscribe() -> Inbox:
            quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
            options = {"callback_group": self._never_wakes, "event_callbacks": quiet}
            return Inbox(LifecycleNode.create_subscription(self, kind, topic, lambda _: None, qos, **options))

        key = self.context, self.resolve_topic_name(topic), kind, qos.depth, qos.reliability
        return SharedInbox(key, qos.depth, subscribe, self.destroy_subscription)

    def _share_clock(self) -> None:
        if self.settings.share_subscriptions and isinstance(self._clock_inbox, Inbox):
            own = self._clock_inbox.subscription
            self._clock_inbox = self._shared_inbox(own.msg_type, "/clock", own.qos_profile)
            self.destroy_subscription(own)

    def _clean_up(self) -> None:
        self.when_stopping.clear()
        self.warning = ""
        self.until_cleanup.close()

    def _refuse(self, error: Exception) -> None:
        self.report_fault(error)
        self._publish_diagnostics(self.now(), time.monotonic())

    def _change_state_if_legal(self, request: Any, response: Any) -> Any:
        # rclpy raises on a transition that the state does not allow, and the caller would get no answer.
        wanted = request.transition
        legal = self._state_machine.available_transitions
        if any(label == wanted.label if wanted.label else number == wanted.id for number, label, *_ in legal):
            return self._change_state(request, response)
        self.get_logger().warning(f"transition {wanted.label or wanted.id} is not possible while {self.state}")
        return ChangeState.Response(success=False)

    def _check_parameter_change(self, changed: list[Any]) -> Any:
        if self.state == "unconfigured" or all(parameter.name == "use_sim_time" for parameter in changed):
            return SetParametersResult(successful=True)
        return SetParametersResult(successful=False, reason="parameters are read on configure; clean up first")

    def _set_timer(self) -> None:
        seconds = 1.0
        if self.active:
            seconds = min(self._cycle.wake_period, self.settings.bond_heartbeat_period or seconds)
        self._timer.timer_period_ns = round(seconds * 1e9)

    def _wake(self) -> None:
        now, wall = self.now(), time.monotonic()
        if self._diagnostics.is_due(wall):
            self._publish_diagnostics(now, wall)
        if not self.active:
            return
        self._bond.beat(now, wall)
        if wall > self._next_graph_check:
            self._check_graph(wall)
        if now < self._last_tick - CLOCK_JUMP:
            self._last_tick = now
            self.stop_work("the clock jumped back; send the goal again")
        if self._cycle.is_due(now, wall):
            late, self._last_tick = now - self._last_tick - self.period, now
            self.tick(now)
            self._diagnostics.add_cycle(time.monotonic() - wall, late if late < 10 * self.period else 0.0)
        self._set_timer()
        if self.get_clock().ros_time_is_active:
            self._pace.allow(now + self.period)

    def _check_graph(self, wall: float) -> None:
        before, self._graph_fault, self._next_graph_check = (
            self._graph_fault,
            find_miswiring(self),
            wall + WIRING_PERIOD,
        )
        if self._graph_fault not in ("", before):
            self.get_logger().warning(self._graph_fault)

    def _publish_diagnostics(self, now: float, wall: float) -> None:
        level, message = DiagnosticStatus.OK, self.state
        if self._fault and (not self.active or wall < self._fault_time + FAULT_MEMORY):
            level, message = DiagnosticStatus.ERROR, self._fault
        elif self.active and (warnings := "; ".join(filter(None, (self.warning, self._graph_fault)))):
            level, message = DiagnosticStatus.WARN, warnings
        self._diagnostics.publish(now, wall, level, message, self.diagnose() if self.active else {})
