version: 1
description: Visit two rooms of a flat, round a box that the map does not show, and dock by camera.
robot: locobot
world: flat
map: world
start: {pose: [7.6, 1.6, 0.0], spread: [0.6, 0.4, 3.14]}
start_error: [0.1, 0.1, 0.1]
props:
  - {model: "model://crate_stack", pose: [4.9, 2.4, 0.0], spread: [0.15, 0.2, 0.8]}
docks: package://thalweg_assets/params/docks/flat.yaml
dock_error: [0.05, 0.05, 0.05]
tree: demo
visits: [[6.8, 6.4], [2.6, 6.4]]
time_limit: 240
success:
  visit_distance: {max: 0.25}
  dock_lateral_error: {max: 0.02}
  dock_depth_error: {max: 0.02}
  dock_heading_error: {max: 0.05}
  charging: {min: 1}
