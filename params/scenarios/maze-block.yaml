version: 1
description: NAPVIG alone finds a goal inside a block of walls and dead ends.
robot: locobot
world: maze-block
map: none
planner: straight
controller: napvig
start: {pose: [0.55, 0.55, 0.0], spread: [0.15, 0.15, 3.14]}
goal: [4.0, 5.2, 1.57]
time_limit: 300
success:
  goal_distance: {max: 0.15}
  goal_heading_error: {max: 0.1}
