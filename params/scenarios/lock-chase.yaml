version: 1
description: Follow a flying marker through a gap that opens, and round a screen that hides it.
robot: locobot
world: lock-chase
map: none
controller: napvig
start: {pose: [-0.2, 0.0, 0.0], spread: [0.2, 0.6, 3.1416]}
props:
  - model: model://marker_plate
    target: true
    faces_robot: true
    spread: [0.1, 0.1, 0.0]
    sets_off: [3, 4]
    speed: 0.35
    route: [[1.9, -0.9, 0.7], [2.8, -0.7, 0.85], [2.9, 0.8, 0.75], [4.0, 0.7, 0.5], [4.4, -0.8, 0.65]]
  - {model: "model://crate", route: [[1.5, 0.15], [1.5, 1.15]], sets_off: [7, 9], speed: 0.6}
follow: {marker_id: 1}
time_limit: 70
success:
  target_distance: {min: 0.35, max: 0.45}
  target_in_view: {min: 0.99}
  target_error: {max: 0.05236}  # 3 degrees
  refind_near: {max: 2}
  refind_anywhere: {max: 8}
  arm_clearance: {min: 0.005}
