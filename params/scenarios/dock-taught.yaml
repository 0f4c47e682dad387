version: 1
description: Teach a dock once, drive away, and dock on it with a webcam that is badly calibrated and mounted.
robot: locobot
true_robot:
  camera: {exposure: 0.02, readout: 0.03, gamma: 2.2, flicker: 0.3}
  faults:
    calibration_by_seed: true
    camera_focal: 0.03
    camera_centre: [10, 10]
    camera_mount: [0.01, 0.01, 0.01, 0.05236, 0.05236, 0.05236]
    marker_print: 0.03
world: dock_room
map: world
taught_at: [0.479, 3.0, 3.14159]
# From the marker: 2 to 3 m, up to 45 degrees off its axis.
start: {pose: [0.061, 3.0, 0.0], spread: [0.0, 0.0, 3.1416], distance: [2.0, 3.0], bearing: 0.7854}
start_error: [0.05, 0.05, 0.05]
tree: teach_then_dock
time_limit: 180
success:
  dock_lateral_error: {max: 0.005}
  dock_depth_error: {max: 0.005}
  dock_heading_error: {max: 0.01745}
  charging: {min: 1}
