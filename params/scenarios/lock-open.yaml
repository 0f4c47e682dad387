version: 1
description: Find a marker with the camera on the arm, from any heading, and stop 0.4 m short of it.
robot: locobot
world: hall
map: none
controller: napvig
start: {pose: [0.0, 0.0, 0.0], spread: [0.3, 1.0, 3.1416]}
props:
  - {model: "model://marker_stand", pose: [2.8, 0.0, 3.1416], spread: [0.1, 0.3, 0.3], target: true}
follow: {marker_id: 1}
time_limit: 45
success:
  target_distance: {min: 0.35, max: 0.45}
  target_in_view: {min: 0.99}
  target_error: {max: 0.05236}  # 3 degrees
  refind_near: {max: 2}
  refind_anywhere: {max: 8}
  arm_clearance: {min: 0.005}
