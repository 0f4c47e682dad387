version: 1
description: Steps of speed on each axis; record them with --record, for thalweg identify.
robot: mecanum
world: hall
map: none
pose_source: motion_capture
planner: straight
controller: thalweg:StepTest
start: {pose: [0.0, 0.0, 0.0], spread: [0.3, 0.3, 3.14]}
goal: [1.0, 0.0, 0.0]
time_limit: 90
success:
  goal_distance: {max: 0.1}
