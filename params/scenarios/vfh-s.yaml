version: 1
description: VFH follows an S between two walls.
robot: omni
world: vfh-s
map: none
pose_source: motion_capture
planner: straight
controller: vfh
start: {pose: [1.0, 1.2, 0.0], spread: [0.2, 0.3, 3.14]}
goal: [8.0, 2.8, 0.0]
time_limit: 90
success:
  goal_distance: {max: 0.15}
  goal_heading_error: {max: 0.1}
