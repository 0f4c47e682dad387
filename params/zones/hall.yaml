version: 1
zones:
  - name: loading bay
    kind: keep_out
    polygon: [[-6.0, -1.0], [-4.2, -1.0], [-4.2, 4.0], [-6.0, 4.0]]
  - name: stairs
    kind: keep_out
    polygon: [[-2.5, -4.0], [-1.0, -4.0], [-1.0, 1.0], [-2.5, 1.0]]
  - name: crossing
    kind: speed
    speed: 0.2
    polygon: [[1.0, -4.0], [2.0, -4.0], [2.0, 4.0], [1.0, 4.0]]
  - name: aisle
    kind: lane
    polygon: [[-4.0, 1.5], [3.6, 1.5], [3.6, -2.5], [4.8, -2.5], [4.8, 2.7], [-4.0, 2.7]]
