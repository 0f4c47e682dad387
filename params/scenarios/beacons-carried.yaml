version: 1
description: The same, but the robot is carried to another place on the way.
robot: youbot
world: house
rearrange: {free_standing: ["table_*", "island_*"], along_walls: ["wall_*"]}
map: live
start: {anywhere: true}
pose_source: beacons
carried_at: 40
tree: explore_by_beacons
time_limit: 600
success:
  recovery_time: {max: 60}
  mapped_floor: {min: 0.98}
