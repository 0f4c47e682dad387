version: 1
description: Find two tables on legs, and move three objects from round a tall vase on one of them to the other.
robot: porter
world: office
map: world
start: {pose: [3.0, 0.9, 0], spread: [2.0, 0.3, 3.14]}
start_error: [0.1, 0.1, 0.1]
objects: {count: 3, width: [0.03, 0.045], mass: [0.03, 0.15], inset: [0.06, 0.18], obstacles: 1}
tree: tidy_table
time_limit: 900
success:
  objects_left: {max: 0}
  objects_fallen: {max: 0}
