version: 1
body: package://thalweg_assets/description/porter.urdf.xacro
drive:
  kind: differential
  wheel_radius: 0.05
  track: 0.3
  time_constant: [0.1, 0.1, 0.08]
  delay: 0.02
footprint:
  radius: 0.2
limits:
  speed: 0.5
  reverse_speed: 0.25
  turn_rate: 1.5
  acceleration: 0.8
  turn_acceleration: 4.0
# Its plane is 0.13 m high, so of a table it sees only the legs.
lidar:
  frame: lidar_link
  rate: 10
  beams: 720
  range_min: 0.12
  range_max: 12
depth_camera:
  frame: camera_optical_frame
  field_of_view: 1.52
  range_min: 0.07
gripper:
  frame: grasp_link
  joint: gripper
# The arm folded inside the footprint, with its hand raised and its jaw as wide as picking opens it.
posture: {shoulder_pan: 0.0, shoulder_lift: -1.4, elbow_flex: 0.0, wrist_flex: 1.0, wrist_roll: 0.0, gripper: 1.0}
gains:
  servos: {proportional: 100, integral: 100, derivative: 4, ramp: 0.05}
  manipulation: {table_min: 0.5, table_height_max: 0.8, inset: 0.1}
