version: 1
description: There and back among table tops, chair feet, a kerb and a stairwell, which only a depth camera shows.
robot: courier
world: hall
start: {pose: [-5.2, 0.0, 0.0], spread: [0.2, 1.0, 3.14]}
props:
  - {model: "model://kerb", pose: [-3.4, 0.0, 0.0], spread: [0.2, 0.7, 0.5]}
  - {model: "model://office_chair", pose: [-1.9, 1.0, 0.0], spread: [0.3, 0.5, 3.14]}
  - {model: "model://office_chair", pose: [-1.9, -1.0, 0.0], spread: [0.3, 0.5, 3.14]}
  - {model: "model://pedestal_table", pose: [0.0, 0.0, 0.0], spread: [0.2, 0.3, 3.14]}
  - {model: "model://pedestal_table", pose: [0.3, 2.2, 0.0], spread: [0.2, 0.1, 3.14]}
  - {model: "model://pedestal_table", pose: [0.3, -2.2, 0.0], spread: [0.2, 0.1, 3.14]}
  - {model: "model://kerb", pose: [0.3, 3.4, 0.0]}  # these two leave only the ways between the tables
  - {model: "model://kerb", pose: [0.3, -3.4, 0.0]}
  - {model: "model://office_chair", pose: [1.7, 0.0, 0.0], spread: [0.1, 1.2, 3.14]}
  - {model: "model://stairwell", pose: [3.4, 0.0, 0.0], spread: [0.2, 0.5, 0.0]}
waypoints: [[5.2, 0.0, 3.14], [-5.2, 0.0, 0.0]]
time_limit: 150
success:
  goal_distance: {max: 0.15}
