version: 1
description: VFH starts inside a U, and reaches a goal behind it.
robot: mecanum
world: vfh-u
map: none
pose_source: motion_capture
planner: straight
controller: vfh
start: {pose: [3.4, 3.0, 0.0], spread: [0.15, 0.3, 3.14]}
goal: [6.8, 3.0, 0.0]
time_limit: 90
success:
  goal_distance: {max: 0.15}
  goal_heading_error: {max: 0.1}
