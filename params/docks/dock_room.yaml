# A Nav2 dock database. Nav2 passes over `version` and `dock_types`, which here repeat Thalweg's defaults.
version: 1
docks:
  home:
    type: thalweg_dock
    frame: map
    pose: [0.48, 3.0, 3.1416]  # where the base stops, with +x into the dock
dock_types:
  thalweg_dock:
    dictionary: DICT_APRILTAG_36h11
    marker_id: 0
    marker_size: 0.10
    marker_height: 0.30
    direction: forward
    contact_distance: 0.24
