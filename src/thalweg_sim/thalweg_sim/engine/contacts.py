"""Telling a collision from a grasp."""

from typing import Any

import numpy as np

from thalweg.robot.robot_file import Robot
from thalweg_sim.engine.scene import LOOSE, OBSTACLE, ROBOT
from thalweg_sim.engine.servos import pad_links

_SQUARELY = 0.7  # least cosine between a contact's normal and the direction that it is meant to have


class Contacts:
    """The fingers' pads may press on a loose thing, and what they hold may stand on something.

    Anything else that the robot or its load touches is a collision: a fingertip, the back of a finger, a neighbour.
    """

    def __init__(self, robot: Robot, model: Any, data: Any) -> None:
        self._model, self._data = model, data
        self._fingers = {model.body(f"link/{link}").id for link in pad_links(robot)}
        self._tool = data.body(f"link/{robot.gripper.frame}") if robot.gripper else None

    def survey(self) -> tuple[bool, set[int]]:
        """Whether there is a collision, and the ids of the bodies that a pad presses on."""
        held: set[int] = set()
        if not self._data.ncon:
            return False, held
        contact = self._data.contact
        roles, is_pressed = self._model.geom_contype[contact.geom], contact.dist < 0
        own = np.flatnonzero((roles == ROBOT).any(axis=1) & is_pressed)
        if self._tool is None or not len(own):
            return bool(len(own)), held
        bodies, normals = self._model.geom_bodyid[contact.geom], contact.frame[:, :3]
        across = self._tool.xmat[1::3]
        for index in own:
            side = int(roles[index, 1] == ROBOT)
            finger = bodies[index, side]
            if roles[index, 1 - side] != LOOSE or finger not in self._fingers:
                return True, held
            inwards = across * np.sign((self._tool.xpos - self._data.xipos[finger]) @ across)
            if normals[index] @ inwards * (-1 if side else 1) < _SQUARELY:  # normals point from the first to the second
                return True, held
            held.add(int(bodies[index, 1 - side]))
        for body in held:
            knocks = (bodies == body).any(axis=1) & is_pressed & (roles & (LOOSE | OBSTACLE)).all(axis=1)
            if (np.abs(normals[knocks, 2]) < _SQUARELY).any():
                return True, held
        return False, held
