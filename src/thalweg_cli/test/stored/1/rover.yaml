# Café rover
version: 1
body: rover.urdf
base_frame: base_link
drive: {kind: differential, wheel_radius: 0.05, track: 0.28, time_constant: [0.15, 0.15, 0.1], delay: 0.03}
footprint:
  polygon: [[0.15, 0.15], [-0.25, 0.15], [-0.25, -0.15], [0.15, -0.15]]
limits: {speed: 0.8, reverse_speed: 0.2, turn_rate: 1.5, acceleration: 0.8, turn_acceleration: 3}
lidar: {frame: laser, rate: 7, beams: 90, range_min: 0.15, range_max: 8}
camera: {frame: camera_optical_frame, field_of_view: 1.05}
gains:
  guard: {margin: 0.05}
