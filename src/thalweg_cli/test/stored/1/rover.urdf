<?xml version="1.0"?>
<!-- Café rover -->
<robot name="rover">
  <link name="base_link">
    <collision><origin xyz="-0.05 0 0.08"/><geometry><box size="0.4 0.3 0.12"/></geometry></collision>
    <visual><origin xyz="-0.05 0 0.08"/><geometry><box size="0.4 0.3 0.12"/></geometry></visual>
  </link>
  <link name="laser"/>
  <link name="camera_optical_frame"/>
  <joint name="laser_mount" type="fixed">
    <parent link="base_link"/><child link="laser"/><origin xyz="0 0 0.2"/>
  </joint>
  <joint name="camera_mount" type="fixed">
    <parent link="base_link"/><child link="camera_optical_frame"/><origin xyz="0.14 0 0.3" rpy="-1.5708 0 -1.5708"/>
  </joint>
</robot>
