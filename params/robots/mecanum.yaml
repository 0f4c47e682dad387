version: 1
body: package://thalweg_assets/description/mecanum.urdf.xacro
drive:
  kind: mecanum
  wheel_radius: 0.077
  track: 0.338
  wheelbase: 0.4
  gain: [0.93, 0.93, 0.92]
  time_constant: [0.16, 0.16, 0.095]
  delay: 0.02
footprint:
  # The deck is 0.50 x 0.45 m, and the wheels stand out past its ends.
  polygon: [[0.277, 0.225], [-0.277, 0.225], [-0.277, -0.225], [0.277, -0.225]]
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
