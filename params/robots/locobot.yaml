version: 1
body: package://thalweg_assets/description/locobot.urdf.xacro
drive:
  kind: differential
  wheel_radius: 0.035
  track: 0.230
  time_constant: [0.08, 0.08, 0.06]
  delay: 0.02
footprint:
  radius: 0.178
limits:
  speed: 0.7
  reverse_speed: 0.25
  turn_rate: 1.9  # the Kobuki's gyro degrades above 110 degrees a second
  acceleration: 1.0
  turn_acceleration: 5.0
lidar:
  frame: lidar_link
  rate: 10
  beams: 720
  range_min: 0.12
  range_max: 12
camera:
  frame: camera_optical_frame
# The arm folded inside the footprint, its camera level, 0.168 m ahead of the centre and 0.34 m high.
posture: {waist: 0.0, shoulder: -1.6581, elbow: 1.3989, wrist_angle: 0.2592, wrist_rotate: 0.0}
