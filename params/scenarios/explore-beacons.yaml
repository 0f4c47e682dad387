version: 1
description: Find the pose by beacons with 10 cm of range noise, and map an unknown house by it.
robot: youbot
world: house
rearrange: {free_standing: ["table_*", "island_*"], along_walls: ["wall_*"]}
map: live
start: {anywhere: true}
pose_source: beacons
tree: explore_by_beacons
time_limit: 600
success:
  localization_rms: {max: 0.05}
  rms_over_trilateration: {max: 0.333}
  mapped_floor: {min: 0.98}
