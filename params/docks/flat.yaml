# The dock of the bundled flat, as a Nav2 dock database. The pose is where the base stops, facing the dock.
docks:
  home:
    type: thalweg_dock
    frame: map
    pose: [0.48, 2.9, 3.1416]
