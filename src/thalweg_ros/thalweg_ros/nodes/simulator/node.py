"""Steps the simulator with the wall clock, as far as the other nodes keep up."""

import time
from collections.abc import Mapping
from typing import Any

from nav_msgs import msg as nav_msgs
from rclpy.clock import Clock, ClockType
from rosgraph_msgs import msg as rosgraph_msgs
from std_msgs.msg import Header

from thalweg.geometry.pose import STOP
from thalweg.parameters import parameters, setting
from thalweg.sensing.history import Odometry
from thalweg_ros.conversions.geometry import seconds_from, to_time, twist_from
from thalweg_ros.conversions.sensors import to_odometry
from thalweg_ros.hosting.commands import velocity_type
from thalweg_ros.hosting.inbox import best_effort
from thalweg_ros.hosting.node import ManagedNode
from thalweg_ros.hosting.settings import NodeSettings
from thalweg_ros.hosting.status import PACE_TOPIC
from thalweg_ros.nodes.simulator.arm import ArmController
from thalweg_ros.nodes.simulator.drivers import SimulatedDrivers
from thalweg_ros.nodes.simulator.pacing import Pacer
from thalweg_sim.engine.simulator import TICK, Reading
from thalweg_sim.scenarios.overrides import Overrides, choose_scenario
from thalweg_sim.scenarios.trial import Trial, prepare_trial

STEP = 0.02  # s between clock messages
MOST_STEPS = 2  # in one wake, so that commands get a turn while lost time is made up


@parameters
class SimulatorSettings(NodeSettings):
    scenario: str = setting("demo", "", "A bundled scenario's name, or a file. Its task is not started.")
    robot: str = setting("", "", "A robot in place of the scenario's.")
    seed: int = setting(0, "", "Chooses the start, the noise and whatever else varies.", ge=0)
    real_time_factor: float = setting(1.0, "", "Simulated seconds in a real one, at most.", gt=0, le=10)
    enable_stamped_cmd_vel: bool = setting(False, "", "`cmd_vel` is TwistStamped, not Twist.")


class SimulatorNode(ManagedNode[SimulatorSettings]):
    NAME = "thalweg_simulator"
    SETTINGS = SimulatorSettings

    def __init__(self, **options: Any) -> None:
        self._time = 0.0
        self.held = False
        """While true, simulated time stands still."""
        self.clock_offset = 0.0
        """What the clock shows (s) beyond the simulator's own time."""
        super().__init__(**options)

    def load_trial(self) -> Trial:
        settings = self.settings
        return prepare_trial(choose_scenario(settings.scenario, Overrides(robot=settings.robot)), settings.seed)

    def deliver(self, readings: list[Reading]) -> None:
        for reading in readings:
            self._drivers.publish(reading)

    def after_tick(self, readings: list[Reading]) -> None:
        """For a subclass that watches the run."""

    def configure(self) -> None:
        trial = self.trial = self.load_trial()
        self.simulator, self._time = trial.simulator(), 0.0
        self.until_cleanup.callback(self.simulator.close)
        if self.simulator.camera and (trial.world.docks or trial.scenario.setup.follow):
            self.simulator.camera.render()  # a missing OpenGL is better found now than at the dock
        source = trial.scenario.setup.pose_source
        unaided = source == "odometry" or (source == "lidar" and trial.robot.lidar is None)
        self._drivers = SimulatedDrivers(
            self, trial.robot, trial.told_start if unaided else None, self.simulator.firmware
        )
        self._commands = self.inbox(velocity_type(self), "cmd_vel", best_effort(1))
        self._arm = ArmController(self, self.simulator.servos) if self.simulator.servos.names else None
        self._paces = self.inbox(Header, PACE_TOPIC, best_effort(100))
        self.pacer = Pacer(self.settings.real_time_factor)
        self._clock_messages = self.publisher(rosgraph_msgs.Clock, "/clock", 1)
        self._truth = self.publisher(nav_msgs.Odometry, "~/truth", 25)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        timer = self.create_timer(STEP / self.settings.real_time_factor, self.advance, clock=steady)
        self.until_cleanup.callback(self.destroy_timer, timer)
        self.when_stopping.append(lambda _: self.simulator.command(STOP))

    def now(self) -> float:
        return self._time + self.clock_offset

    def diagnose(self) -> Mapping[str, object]:
        return {"contacts": self.simulator.contacts, "charge": f"{self.simulator.battery.state.charge:.3f}"}

    def advance(self) -> None:
        if self.held or not self.active:
            return
        limit = self.time_limit()
        for _ in range(MOST_STEPS):
            if self._time + STEP / 2 <= limit:
                self._step()
        self.publish_clock()

    def time_limit(self) -> float:
        """How far (s) the simulator's own time may run now."""
        wall = time.monotonic()
        for pace in self._paces.take():
            if not pace.frame_id.endswith(self.NAME):
                until = seconds_from(pace.stamp)
                self.pacer.allow(pace.frame_id, until - self.clock_offset if until > self.clock_offset else 0.0, wall)
        return self.pacer.limit(self._time, wall)

    def publish_clock(self) -> None:
        self._clock_messages.publish(rosgraph_msgs.Clock(clock=to_time(self.now())))

    def _step(self) -> None:
        simulator = self.simulator
        simulator.camera_on, simulator.depth_on = self._drivers.images_are_wanted, self._drivers.depths_are_wanted
        if message := self._commands.latest():
            simulator.command(twist_from(message.twist if self.settings.enable_stamped_cmd_vel else message))
        if self._arm:
            self._arm.step(self._time + STEP)
        for _ in range(round(STEP / TICK)):
            readings = simulator.step()
            self._time = simulator.time
            self.deliver(readings)
            self.after_tick(readings)
        if self._truth.get_subscription_count():
            truth = Odometry(simulator.time, simulator.pose, simulator.velocity)
            self._truth.publish(to_odometry(truth, self.settings.global_frame, simulator.robot.base_frame))
