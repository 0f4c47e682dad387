version: 1
description: Map an unknown house on odometry and lidar alone, and stop when no frontier is left.
robot: youbot
world: house
rearrange:
  free_standing: ["table_*", "island_*"]
  along_walls: ["wall_*"]
  raised: {"table_*": 3.3}  # to a dining table's height, so that any robot's lidar meets them
map: live
start: {anywhere: true}
tree: explore
time_limit: 600
success:
  mapped_floor: {min: 0.99}
  wall_accuracy: {min: 0.95}
