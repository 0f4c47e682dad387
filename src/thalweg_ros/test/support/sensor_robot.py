"""A robot with one obstacle sensor of each kind, and a scenario that needs them."""

ROBOT = """version: 1
body: all.urdf.xacro
drive: {kind: differential, wheel_radius: 0.06, track: 0.34, time_constant: [0.1, 0.1, 0.08], delay: 0.02}
footprint: {radius: 0.22}
limits: {speed: 0.5, reverse_speed: 0.25, turn_rate: 1.5, acceleration: 1.0, turn_acceleration: 4.0}
lidar:
  - {frame: lidar_link, rings: 3, vertical_field_of_view: 0.07, beams: 360, range_min: 0.12, timeout: 1}
  - {frame: lidar_link, beams: 180, range_min: 0.12, timeout: 1}
depth_sensors:
  - {frame: camera_optical_frame, topic: front/image, width: 160, height: 120, field_of_view: 1.5, rate: 5, timeout: 1}
  - {frame: camera_optical_frame, cloud: true, width: 80, height: 60, field_of_view: 1.5, rate: 5, timeout: 1}
range_sensors: [{frame: camera_link, field_of_view: 0.05, range_max: 2.5, timeout: 1}]
"""
BODY = """<robot name="all" xmlns:xacro="http://www.ros.org/wiki/xacro">
<xacro:include filename="{}"/></robot>"""
SCENARIO = """version: 1
robot: all.yaml
world: hall
start: {pose: [-2.0, 0, 0]}
props: [{model: "model://stairwell", pose: [0.3, 0, 0]}]
goal: [2.4, 0, 0]
time_limit: 60
"""


def write_scenario(folder, asset_root):
    (folder / "all.urdf.xacro").write_text(BODY.format(asset_root / "description" / "courier.urdf.xacro"))
    (folder / "all.yaml").write_text(ROBOT)
    (folder / "run.yaml").write_text(SCENARIO)
    return str(folder / "run.yaml")
