version: 1
description: The base stands still while a marker circles it, rising to 1.2 m and falling to 0.2 m.
robot: locobot
world: hall
map: none
controller: napvig
start: {pose: [0.0, 0.0, 0.0], spread: [0.15, 0.15, 3.1416]}
props:
  - model: model://marker_plate
    target: true
    faces_robot: true
    spread: [0.0, 0.0, 3.1416]
    sets_off: [1, 3]
    speed: 0.55
    route: [
      [1.30, 0.00, 0.70], [1.22, 0.44, 1.02], [1.00, 0.84, 1.19], [0.65, 1.13, 1.13], [0.23, 1.28, 0.87],
      [-0.23, 1.28, 0.53], [-0.65, 1.13, 0.27], [-1.00, 0.84, 0.21], [-1.22, 0.44, 0.38], [-1.30, 0.00, 0.70],
      [-1.22, -0.44, 1.02], [-1.00, -0.84, 1.19], [-0.65, -1.13, 1.13], [-0.23, -1.28, 0.87], [0.23, -1.28, 0.53],
      [0.65, -1.13, 0.27], [1.00, -0.84, 0.21], [1.22, -0.44, 0.38], [1.30, 0.00, 0.70]]
follow: {marker_id: 1, drive: false, duration: 21}
time_limit: 30
success:
  target_in_view: {min: 0.99}
  target_error: {max: 0.05236}  # 3 degrees
  refind_near: {max: 2}
  refind_anywhere: {max: 8}
  arm_clearance: {min: 0.005}
