version: 1
description: Patrol a flat until the battery is low, dock, charge, and resume.
robot: locobot
world: flat
map: world
start: {pose: [7.6, 1.6, 0.0], spread: [0.6, 0.4, 3.14]}
start_error: [0.1, 0.1, 0.1]
docks: package://thalweg_assets/params/docks/flat.yaml
dock_error: [0.05, 0.05, 0.05]
battery: {charge: 0.42, run_time: 300, charge_time: 20}  # a small one, so that the run is short
tree: patrol
visits: [[2.6, 6.4], [6.8, 6.4], [7.6, 1.6]]
time_limit: 400
success:
  visit_distance: {max: 0.25}
  dockings: {min: 1}
  least_charge: {min: 0.1}
