version: 1
body: package://thalweg_assets/description/omni.urdf.xacro
drive:
  kind: omni
  wheel_radius: 0.09
  track: 0.59
  wheelbase: 0.59
  gain: [0.81, 0.78, 0.84]
  time_constant: [0.21, 0.21, 0.09]
  delay: 0.02
footprint:
  # The deck is 0.64 m square, and the wheels stand out past its corners.
  polygon: [[0.37, 0.37], [-0.37, 0.37], [-0.37, -0.37], [0.37, -0.37]]
limits:
  speed: 1.2
  reverse_speed: 1.2
  side_speed: 1.2
  turn_rate: 1.2
  acceleration: 5.0  # about where the identified lag starts, on a step to top speed
  turn_acceleration: 12.0
lidar:
  frame: lidar_link
  rate: 7
  beams: 720
  range_min: 0.28
  range_max: 16
gains:
  follow_path: {stopped_speed: 0.015}  # so that the lag does not carry it on past the goal
