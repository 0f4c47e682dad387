version: 1
description: Hold a marker in view while NAPVIG weaves towards it past a crate, and pillars that hide it.
robot: locobot
world: hall
map: none
controller: napvig
start: {pose: [0.0, 0.0, 0.0], spread: [0.1, 0.08, 3.1416]}
props:
  - {model: "model://marker_stand", pose: [3.3, 0.0, 3.1416], spread: [0.05, 0.08, 0.2], target: true}
  - {model: "model://crate", pose: [1.1, 0.0, 0.0], spread: [0.1, 0.1, 0.8]}
  - {model: "model://pillar", pose: [2.0, 0.37, 0.0], spread: [0.08, 0.06, 0.0]}
  - {model: "model://pillar", pose: [2.0, -0.37, 0.0], spread: [0.08, 0.06, 0.0]}
  - {model: "model://pillar", pose: [0.9, 1.25, 0.0], spread: [0.08, 0.06, 0.0]}
  - {model: "model://pillar", pose: [0.9, -1.25, 0.0], spread: [0.08, 0.06, 0.0]}
  - {model: "model://pillar", pose: [2.1, 1.4, 0.0], spread: [0.08, 0.06, 0.0]}
  - {model: "model://pillar", pose: [2.1, -1.4, 0.0], spread: [0.08, 0.06, 0.0]}
follow: {marker_id: 1}
time_limit: 60
success:
  target_distance: {min: 0.35, max: 0.45}
  target_in_view: {min: 0.99}
  target_error: {max: 0.05236}  # 3 degrees
  refind_near: {max: 2}
  refind_anywhere: {max: 8}
  arm_clearance: {min: 0.005}
