version: 1
description: The pose PID stops at five stations, sliding and turning between them.
robot: mecanum
world: hall
map: none
pose_source: motion_capture
planner: straight
controller: pid
start: {pose: [-2.0, -2.5, 0.0], spread: [0.3, 0.3, 0.5]}
waypoints: [[-1.8, 1.5, 0.0], [1.0, 1.5, 0.0], [3.0, -1.0, 0.0], [3.0, -1.0, 1.57], [0.0, -2.0, -2.5]]
time_limit: 60
success:
  visit_distance: {max: 0.01}
  goal_distance: {max: 0.01}
  goal_heading_error: {max: 0.02}
