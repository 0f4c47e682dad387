version: 1
description: NAPVIG alone crosses a hall among people who do not give way.
robot: locobot
world: hall
map: none
planner: straight
controller: napvig
start: {pose: [-5.0, 0.0, 0.0], spread: [0.3, 1.0, 3.14]}
props:
  - {model: "model://person", route: [[-2.5, -3.2], [-2.5, 3.2]], speed: 0.5}
  - {model: "model://person", route: [[-0.8, 3.2], [0.8, -3.2]], speed: 0.7}
  - {model: "model://person", route: [[2.6, -3.2], [2.6, 3.2]], speed: 0.4}
  - {model: "model://person", route: [[-3.5, 0.6], [3.8, -0.4]], speed: 0.35}
goal: [5.0, 0.0, 0.0]
time_limit: 120
success:
  goal_distance: {max: 0.15}
  goal_heading_error: {max: 0.1}
