image: "mapped.pgm"
mode: trinary
resolution: 0.05
origin: [-1.2000000000000002, -1.2000000000000002, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
