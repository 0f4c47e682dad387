version: 1
description: Find a marker from 2 to 3 m away, at any heading, and dock on it within millimetres.
robot: locobot
world: dock_room
map: world
# From the marker: 2 to 3 m, up to 45 degrees off its axis.
start: {pose: [0.061, 3.0, 0.0], spread: [0.0, 0.0, 3.1416], distance: [2.0, 3.0], bearing: 0.7854}
start_error: [0.05, 0.05, 0.05]
docks: package://thalweg_assets/params/docks/dock_room.yaml
dock_error: [0.1, 0.1, 0.0873]
tree: dock
time_limit: 120
success:
  dock_lateral_error: {max: 0.005}
  dock_depth_error: {max: 0.005}
  dock_heading_error: {max: 0.01745}
  charging: {min: 1}
