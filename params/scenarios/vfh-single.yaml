version: 1
description: VFH goes round a box that lies on its path.
robot: omni
world: vfh-single
map: none
pose_source: motion_capture
planner: straight
controller: vfh
start: {pose: [1.0, 2.5, 0.0], spread: [0.2, 0.4, 3.14]}
goal: [7.0, 2.5, 0.0]
time_limit: 90
success:
  goal_distance: {max: 0.15}
  goal_heading_error: {max: 0.1}
