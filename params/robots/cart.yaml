version: 1
body: package://thalweg_assets/description/cart.urdf.xacro
drive:
  kind: differential
  wheel_radius: 0.0325
  track: 0.13
  time_constant: [0.05, 0.05, 0.05]
  delay: 0.01
footprint:
  polygon: [[0.06, 0.078], [-0.13, 0.078], [-0.13, -0.078], [0.06, -0.078]]
limits:
  speed: 0.25
  reverse_speed: 0.15
  turn_rate: 1.5
  acceleration: 0.8
  turn_acceleration: 6.0
lidar: null
camera:
  frame: camera_optical_frame
encoders:
  radius_error: 0.015
  slip: 0.05
# What the simulator makes of the motors. The firmware is told none of it.
motors:
  free_speed: 25
  time_constant: 0.15
  breakaway: 0.745  # 190 of 255
  breakaway_spread: 0.0392  # 10 of 255
  mismatch: 0.10
gains:
  firmware:
    edges_per_turn: 40  # 20 slots
    quadrature: false
    top_speed: 9
    # Rough figures, as a stopwatch would give them.
    feed_forward: 0.045
    dead_band: 0.55
    time_constant: 0.12
    crawl_speed: 1.5
