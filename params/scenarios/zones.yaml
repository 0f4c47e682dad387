version: 1
description: Leave a keep-out zone, keep to a lane round another, and slow down at a crossing.
robot: locobot
world: hall
zones: package://thalweg_assets/params/zones/hall.yaml
start: {pose: [-5.2, 1.0, 0.0], spread: [0.3, 0.5, 3.14]}
goal: [4.2, -2.0, 0.0]
time_limit: 90
success:
  goal_distance: {max: 0.15}
  keep_out_time: {max: 12}
  keep_out_clearance: {min: 0.01}
  zone_overspeed: {max: 0.03}
  zone_cost: {max: 10}
