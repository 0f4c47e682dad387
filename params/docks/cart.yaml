# The dock of dock_room for the cart, whose base stops nearer to the marker than a larger robot's.
docks:
  home:
    type: thalweg_dock
    frame: map
    pose: [0.361, 3.0, 3.1416]
