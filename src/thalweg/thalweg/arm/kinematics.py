"""Forward kinematics and the geometric Jacobian of a `Linkage`."""

import math

from thalweg.arm.linkage import MULTIPLIER, OFFSET, SLIDES, VARIABLE
from thalweg.arrays import Floats
from thalweg.compiled import borrowing


@borrowing
def place(rows: Floats, joints: Floats, tip: Floats, jacobian: Floats) -> None:
    """Fill the top three rows of `tip`, and `jacobian` (6, n): the tip's velocity, then its spin, in the base frame."""
    for i in range(3):
        for j in range(4):
            tip[i, j] = 1.0 if i == j else 0.0
    for i in range(6):
        for j in range(len(joints)):
            jacobian[i, j] = 0.0
    for k in range(len(rows)):
        column, gain = int(rows[k, VARIABLE]), rows[k, MULTIPLIER]
        position = joints[column] * gain + rows[k, OFFSET]
        slides = rows[k, SLIDES] > 0
        cos, sin = (1.0, 0.0) if slides else (math.cos(position), math.sin(position))
        for i in range(3):
            a, b, c = tip[i, 0], tip[i, 1], tip[i, 2]
            x = a * rows[k, 0] + b * rows[k, 4] + c * rows[k, 8]
            y = a * rows[k, 1] + b * rows[k, 5] + c * rows[k, 9]
            z = a * rows[k, 2] + b * rows[k, 6] + c * rows[k, 10]
            tip[i, 0], tip[i, 1], tip[i, 2] = x * cos + y * sin, y * cos - x * sin, z
            tip[i, 3] += a * rows[k, 3] + b * rows[k, 7] + c * rows[k, 11] + (z * position if slides else 0.0)
        for i in range(3):
            if slides:
                jacobian[i, column] += gain * tip[i, 2]
            else:
                u, v = (i + 1) % 3, (i + 2) % 3
                jacobian[i, column] += gain * (tip[u, 3] * tip[v, 2] - tip[v, 3] * tip[u, 2])
                jacobian[i + 3, column] += gain * tip[i, 2]
    # So far the velocities are those of the point at the base's origin.
    for j in range(len(joints)):
        for i in range(3):
            u, v = (i + 1) % 3, (i + 2) % 3
            jacobian[i, j] += jacobian[u + 3, j] * tip[v, 3] - jacobian[v + 3, j] * tip[u, 3]
