version: 1
description: NAPVIG alone, with no goal, covers a maze and stops.
robot: locobot
world: maze-block
map: none
planner: straight
controller: napvig
start: {pose: [0.55, 0.55, 0.0], spread: [0.15, 0.15, 3.14]}
tree: roam
time_limit: 600
success:
  coverage: {min: 0.95}
