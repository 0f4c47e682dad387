version: 1
description: Dock a cheap cart by camera from 2 to 3 m, with the C firmware driving its sticky motors.
robot: cart
world: dock_room
map: world
pose_source: odometry
# From the marker: 2 to 3 m, up to 45 degrees off its axis.
start: {pose: [0.061, 3.0, 0.0], spread: [0.0, 0.0, 3.1416], distance: [2.0, 3.0], bearing: 0.7854}
start_error: [0.05, 0.05, 0.05]
docks: package://thalweg_assets/params/docks/cart.yaml
dock_error: [0.1, 0.1, 0.0873]
tree: dock
time_limit: 120
success:
  dock_lateral_error: {max: 0.02}
  dock_depth_error: {max: 0.02}
  dock_heading_error: {max: 0.05236}
  charging: {min: 1}
