version: 1
description: NAPVIG alone gets out of a long spiral that points at the goal.
robot: locobot
world: maze-spiral
map: none
planner: straight
controller: napvig
start: {pose: [0.5, 0.6, 0.0], spread: [0.12, 0.2, 3.14]}
goal: [11.5, 1.0, -1.57]
time_limit: 400
success:
  goal_distance: {max: 0.15}
  goal_heading_error: {max: 0.1}
