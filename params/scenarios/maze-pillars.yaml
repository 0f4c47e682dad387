version: 1
description: NAPVIG alone weaves through staggered pillars.
robot: locobot
world: maze-pillars
map: none
planner: straight
controller: napvig
start: {pose: [1.2, 0.6, 1.57], spread: [0.6, 0.12, 3.14]}
goal: [6.6, 7.4, 1.57]
time_limit: 300
success:
  goal_distance: {max: 0.15}
  goal_heading_error: {max: 0.1}
