version: 1
description: Search an unknown house from keypoint to keypoint for a marker, and drive up to it.
robot: youbot
world: house
rearrange: {free_standing: ["table_*", "island_*"], along_walls: ["wall_*"]}
map: live
start: {anywhere: true}
props:
  - {model: "model://marker_post", anywhere: true}
search: {marker_id: 1, marker_size: 0.24, keypoints: 100, area: [0, 0, 15, 15]}
time_limit: 1200
success:
  search_distance: {max: 0.9}
