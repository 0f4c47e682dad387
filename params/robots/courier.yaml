version: 1
body: package://thalweg_assets/description/courier.urdf.xacro
drive:
  kind: differential
  wheel_radius: 0.06
  track: 0.34
  time_constant: [0.1, 0.1, 0.08]
  delay: 0.02
footprint:
  radius: 0.22
limits:
  speed: 0.8
  reverse_speed: 0.25
  turn_rate: 1.8
  acceleration: 1.0
  turn_acceleration: 4.0
lidar:
  frame: lidar_link
  rate: 10
  beams: 720
  range_min: 0.12
  range_max: 12
depth_sensors:
  - {frame: camera_optical_frame, topic: front/depth/image, field_of_view: 1.52, range_min: 0.2}
