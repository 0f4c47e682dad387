"""What a skill asks of the base. It reaches the wheels only through the guard."""

from dataclasses import dataclass

from thalweg.arrays import Floats
from thalweg.geometry.pose import Twist


@dataclass(frozen=True, eq=False)
class Command:
    """A velocity for the base.

    `contact_zone` is a polygon (N, 2) in the odom frame, such as a dock, that the robot may creep into.
    """

    twist: Twist
    contact_zone: Floats | None = None
