version: 1
description: To the café
robot: rover.yaml
world: room.sdf
map: room.yaml
controller: tracker
start: {pose: [1.0, 1.0, 0.0], spread: [0.05, 0.05, 0.05]}
props:
  - {model: "model://person", route: [[0.5, 2.5], [2.0, 2.5]], speed: 0.4}
docks: docks.yaml
tree: errand.xml
visits: [[1.6, 1.0]]
time_limit: 20
success:
  visit_distance: {max: 0.15}
