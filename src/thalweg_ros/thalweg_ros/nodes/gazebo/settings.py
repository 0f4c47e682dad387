"""Which trial runs in Gazebo. The launch file and the node each prepare it, from the same settings."""

from dataclasses import replace
from pathlib import Path

from thalweg.errors import InputError
from thalweg.parameters import parameters, setting
from thalweg_ros.hosting.settings import NodeSettings
from thalweg_sim.scenarios.overrides import Overrides, choose_scenario, overridden
from thalweg_sim.scenarios.scenario import Placement, Scenario, ScenarioFile
from thalweg_sim.scenarios.trial import Trial, prepare_trial


@parameters
class GazeboSettings(NodeSettings):
    scenario: str = setting("", "", "A bundled scenario's name, or a file. With no robot, world or goal: the demo.")
    robot: str = setting("", "", "A robot in place of the scenario's.")
    world: str = setting("", "", "A world in place of the scenario's.")
    start: tuple[float, ...] = setting((), "m, m, rad", "A start in place of the scenario's.")
    goal: tuple[float, ...] = setting((), "m", "A goal in place of the scenario's task.")
    seed: int = setting(0, "", "Chooses the start and whatever else varies.", ge=0)
    task: bool = setting(True, "", "Start the task once the stack is active, and judge it.")
    manager: str = setting("thalweg_manager", "", "The lifecycle manager that says when that is.")
    enable_stamped_cmd_vel: bool = setting(False, "", "`cmd_vel` is TwistStamped, not Twist.")

    def __post_init__(self) -> None:
        if len(self.start) not in (0, 3):
            raise ValueError("start: give x, y and yaw")
        if len(self.goal) not in (0, 2):
            raise ValueError("goal: give x and y")

    @property
    def is_free_drive(self) -> bool:
        """A robot on a world's map, waiting for goals."""
        return bool(self.robot or self.world) and not (self.scenario or self.goal)


def trial_of(settings: GazeboSettings, controller: str = "") -> Trial:
    start, goal = settings.start, settings.goal
    overrides = Overrides(
        world=settings.world or None,
        robot=settings.robot or None,
        start=(start[0], start[1], start[2]) if start else None,
        goal=(goal[0], goal[1]) if goal else None,
        controller=controller or None,
    )
    if settings.is_free_drive:
        idle = Scenario("free", Path("gazebo.launch.py"), ScenarioFile(start=Placement(anywhere=True), tree="roam"))
        scenario = overridden(idle, overrides)
    else:
        scenario = choose_scenario(settings.scenario or None, overrides)
    if scenario.setup.carried_at:
        raise InputError(scenario.source, "carried_at", "a robot cannot be carried in Gazebo; remove it")
    if scenario.setup.true_robot:
        raise InputError(
            scenario.source, "true_robot", "is for the embedded simulator; use 'thalweg run', or remove it"
        )
    trial = prepare_trial(scenario, settings.seed)
    # Gazebo's drives turn the wheels themselves, with no firmware between.
    return replace(trial, robot=replace(trial.robot, motors=None))
