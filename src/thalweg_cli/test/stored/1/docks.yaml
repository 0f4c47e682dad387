version: 1
docks:
  café: {type: shelf, frame: map, pose: [0.5, 1.5, 3.14]}
dock_types:
  shelf: {marker_id: 3, marker_size: 0.05, marker_height: 0.25, contact_distance: 0.2}
