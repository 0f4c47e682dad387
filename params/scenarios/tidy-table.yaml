version: 1
description: Find the three tables of a house, and move five boxes and cylinders from one of them to the empty one.
robot: youbot
world: house
rearrange: {free_standing: ["table_*", "island_*"], along_walls: ["wall_*"]}
map: world
start: {anywhere: true}
start_error: [0.1, 0.1, 0.1]
objects: {count: 5}
tree: tidy_table
time_limit: 1200
success:
  objects_left: {max: 0}
  objects_fallen: {max: 0}
  least_spacing: {min: 0.25}
  spacing_error: {max: 0.15}
