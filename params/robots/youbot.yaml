version: 1
body: package://thalweg_assets/description/youbot.urdf.xacro
drive:
  kind: mecanum
  wheel_radius: 0.0475
  track: 0.3
  wheelbase: 0.47
  time_constant: [0.08, 0.08, 0.06]
  delay: 0.02
footprint:
  polygon: [[0.285, 0.18], [-0.285, 0.18], [-0.285, -0.18], [0.285, -0.18]]
limits:
  speed: 0.8
  reverse_speed: 0.8
  side_speed: 0.8
  turn_rate: 1.5
  acceleration: 1.2
  turn_acceleration: 4.0
# Its plane is 0.11 m high. The arm works on tables from there up to about 0.3 m.
lidar:
  frame: lidar_link
  rate: 10
  beams: 720
  range_min: 0.12
  range_max: 12
camera:
  frame: camera_optical_frame
depth_camera:
  frame: camera_optical_frame
beacon_receiver:
  frame: beacon_link
gripper:
  frame: grasp_link
  joint: gripper_finger_joint_l
# The arm folded inside the footprint, its camera level, 0.136 m ahead of the centre and 0.5 m high.
posture:
  arm_joint_1: 0.0
  arm_joint_2: -1.1
  arm_joint_3: 0.98
  arm_joint_4: 1.6908
  arm_joint_5: 0.0
  gripper_finger_joint_l: 0.035
gains:
  servos: {proportional: 400, integral: 400, derivative: 16, ramp: 0.05}
