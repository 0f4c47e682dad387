version: 1
description: Cross a square among twelve people who do not give way, to a goal that one of them walks over.
robot: jackal
world: plaza
map: none
start: {pose: [-6.0, 0.0, 0.0], spread: [0.3, 1.0, 0.5]}
props:
  - {model: "model://person", route: [[-3.5, -6.0], [-3.0, 6.0]], speed: 1.0}
  - {model: "model://person", route: [[-2.4, 6.0], [-2.0, -6.0]], speed: 1.3}
  - {model: "model://person", route: [[-1.0, -6.0], [-1.4, 6.0]], speed: 0.8}
  - {model: "model://person", route: [[0.0, 6.0], [0.4, -6.0]], speed: 1.2}
  - {model: "model://person", route: [[1.2, -6.0], [1.0, 6.0]], speed: 1.4}
  - {model: "model://person", route: [[2.2, 6.0], [2.6, -6.0]], speed: 0.9}
  - {model: "model://person", route: [[3.6, -6.0], [3.4, 6.0]], speed: 1.1}
  - {model: "model://person", route: [[-3.0, -4.0], [8.0, 4.0]], speed: 1.2}
  - {model: "model://person", route: [[-3.0, 4.0], [8.0, -4.0]], speed: 1.0}
  - {model: "model://person", route: [[-3.0, 1.0], [9.0, 1.2]], speed: 1.1}
  - {model: "model://person", route: [[-3.0, -1.4], [9.0, -1.0]], speed: 0.7}
  - {model: "model://person", route: [[6.0, -3.0], [6.0, 3.0]], speed: 0.8}
goal: [6.0, 0.0, 0.0]
time_limit: 60
success:
  goal_distance: {max: 0.15}
