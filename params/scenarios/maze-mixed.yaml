version: 1
description: NAPVIG alone crosses a room of walls and round obstacles.
robot: locobot
world: maze-mixed
map: none
planner: straight
controller: napvig
start: {pose: [3.5, 0.9, 1.57], spread: [0.4, 0.2, 3.14]}
goal: [4.0, 7.1, 3.14]
time_limit: 300
success:
  goal_distance: {max: 0.15}
  goal_heading_error: {max: 0.1}
