version: 1
places:
  café: [1.5, 1.0, 0.0]
  "101": [2.0, 1.0, 0.0]
routes:
  round: [café, "101"]
