"""A drive's limits: the lowest that any of its files gives."""

from thalweg.robot.body import Body
from thalweg.robot.drafting.facts import Fact, Facts, guess, text_of, within
from thalweg.robot.drafting.parameter_files import ParameterFiles
from thalweg.robot.drafting.wheels import Wheel, drive_plugin

# For each limit: a cautious guess, its names among Nav2's and ros2_control's parameters, the velocity smoother's
# lists and its place in them, and its tags in Gazebo's plugins.
_LIMITS = {
    "speed": (
        0.2,
        "max_vel_x|vx_max|desired_linear_vel|max_linear_vel|v_linear_max|linear.x.max_velocity",
        ("max_velocity", 0),
        "max_linear_velocity max_velocity",
    ),
    "reverse_speed": (
        0.1,
        "min_vel_x|vx_min|linear.x.min_velocity",
        ("min_velocity", 0),
        "min_linear_velocity min_velocity",
    ),
    "side_speed": (
        0.1,
        "max_vel_y|vy_max|linear.y.max_velocity",
        ("max_velocity", 1),
        "max_linear_velocity max_velocity",
    ),
    "turn_rate": (
        1.0,
        "max_vel_theta|wz_max|v_angular_max|angular.z.max_velocity",
        ("max_velocity", 2),
        "max_angular_velocity max_velocity",
    ),
    "acceleration": (
        0.5,
        "acc_lim_x|decel_lim_x|ax_max|ax_min|linear.x.(max|min)_(ac|de)celeration",
        ("max_accel|max_decel", 0),
        "max_linear_acceleration min_linear_acceleration max_acceleration max_wheel_acceleration wheelAcceleration",
    ),
    "turn_acceleration": (
        1.5,
        "acc_lim_theta|decel_lim_theta|az_max|angular.z.(max|min)_(ac|de)celeration",
        ("max_accel|max_decel", 2),
        "max_angular_acceleration min_angular_acceleration max_acceleration",
    ),
}
_LEAST, _MOST = 0.02, 20.0
_OTHER_SERVERS = ("docking_server", "behavior_server", "following_server")  # whose limits are for their manoeuvres


def draft_limits(body: Body, wheels: list[Wheel], files: ParameterFiles, *, holonomic: bool) -> Facts:
    facts, plugin = {}, drive_plugin(body)
    for name, (cautious, pattern, (lists, place), tags) in _LIMITS.items():
        stated = [fact for fact in files.find(pattern) if not fact.source.startswith(_OTHER_SERVERS)]
        listed = (fact for fact in files.find(lists) if isinstance(fact.value, list) and len(fact.value) == 3)
        stated += [fact._replace(value=fact.value[place]) for fact in listed]
        stated += [Fact(text_of(plugin[0], tag), f"{tag} in the plugin") for tag in tags.split()] if plugin else []
        usable = [fact._replace(value=size) for fact in stated if (size := within(fact.value, _LEAST, _MOST))]
        if not usable and name in ("reverse_speed", "side_speed"):
            usable = [fact for fact in stated if fact.value == 0]  # forbidden everywhere that it is named
        cautiously = guess(cautious, "on the low side; give what the loaded robot can do")
        facts[f"limits.{name}"] = min(usable, key=lambda fact: fact.value, default=cautiously)
    for wheel in wheels:
        if _LEAST <= (top := wheel.joint.velocity * wheel.radius) < facts["limits.speed"].value:
            facts["limits.speed"] = Fact(top, f"the velocity limit of {wheel.joint.name}")
    for key in ("limits.reverse_speed", "limits.side_speed"):
        facts[key] = min(facts[key], facts["limits.speed"], key=lambda fact: fact.value)
    if not holonomic:
        del facts["limits.side_speed"]
    return facts
