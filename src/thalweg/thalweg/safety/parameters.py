"""`gains.guard` in a robot file."""

from thalweg.parameters import parameters, setting


@parameters
class GuardParameters:
    margin: float = setting(0.02, "m", "Room that must be left to obstacles after stopping.", ge=0, le=1)
    reaction_time: float = setting(0.12, "s", "How long a command may act before the next can stop it.", gt=0, le=2)
    spare_delay: float = setting(0.2, "s", "Delay that is allowed for beyond `drive.delay`.", ge=0, le=1)
    brake_share: float = setting(0.5, "", "Share of the declared accelerations that braking relies on.", gt=0, le=1)
    adapts: bool = setting(True, "", "Correct commands for the gain and dead band that are measured.")
    command_timeout: float = setting(0.175, "s", "Age at which a command is dropped.", gt=0, le=5)
    teleop_timeout: float = setting(0.5, "s", "The same for teleoperation.", gt=0, le=5)
    odometry_timeout: float = setting(0.09, "s", "Age at which odometry stops the robot; more for slow encoders.", gt=0)
    scan_grace: float = setting(0.05, "s", "A scan stops the robot this long after two periods and its delay.", ge=0)
    least_echoes: int = setting(3, "", "A lidar with fewer is taken to be covered. 0 suits an empty field.", ge=0)
    no_echo_reach: float = setting(1.5, "m", "How far beyond the outline a beam with no echo counts as free.", ge=0)
    memory: float = setting(10.0, "s", "How long what is out of the lidar's view is remembered.", gt=0)
    contact_speed: float = setting(0.15, "m/s", "Above this speed a contact zone is an obstacle like any other.", gt=0)
    retreat_speed: float = setting(0.1, "m/s", "Top speed away from a bumper or cliff that is on; 0 holds.", ge=0)
    blind_speed: float = setting(0.25, "m/s", "Top speed of a robot with no lidar.", gt=0)
