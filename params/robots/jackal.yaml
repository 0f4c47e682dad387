version: 1
body: package://thalweg_assets/description/jackal.urdf.xacro
drive:
  kind: differential
  wheel_radius: 0.098
  track: 0.376
  time_constant: [0.05, 0.05, 0.05]
  delay: 0.02
footprint:
  polygon: [[0.229, 0.208], [-0.229, 0.208], [-0.229, -0.208], [0.229, -0.208]]
limits:
  speed: 2.0
  reverse_speed: 0.5
  turn_rate: 4.0
  acceleration: 4.0  # what its tyres grip; at its motor controller's 20 they spin and skid
  turn_acceleration: 25.0
lidar:
  frame: lidar_link
  rate: 20
  beams: 720
  field_of_view: 4.7124
  range_min: 0.1
  range_max: 30
camera:
  frame: camera_optical_frame
