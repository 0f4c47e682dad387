version: 1
description: NAPVIG alone threads a bent passage that narrows to 14 cm more than the robot.
robot: locobot
world: narrow-passage
map: none
planner: straight
controller: napvig
start: {pose: [1.0, 2.0, 0.0], spread: [0.4, 1.0, 3.14]}
goal: [7.0, 2.0, 0.0]
time_limit: 150
success:
  goal_distance: {max: 0.15}
  goal_heading_error: {max: 0.1}
