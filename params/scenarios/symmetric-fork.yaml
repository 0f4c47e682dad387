version: 1
description: NAPVIG alone takes one of two equal branches without dithering.
robot: locobot
world: symmetric-fork
map: none
planner: straight
controller: napvig
start: {pose: [0.8, 0.0, 0.0], spread: [0.2, 0.02, 0.05]}
goal: [8.2, 0.0, 0.0]
time_limit: 60
success:
  goal_distance: {max: 0.15}
  goal_heading_error: {max: 0.1}
  path_length: {max: 10.5}  # the middle line of either branch is 9.4 m
  duration: {max: 30}
