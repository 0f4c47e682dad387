<?xml version="1.0"?>
<!-- Mauri and Fasoli's platform on four omni wheels, which stand at 45 degrees in its corners. -->
<robot name="omni" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="parts.xacro"/>

  <link name="base_link"/>
  <link name="chassis">
    <xacro:inertia mass="20" size="0.5" xyz="0 0 0.14"/>
    <xacro:solid colour="grey" xyz="0 0 0.12"><box size="0.48 0.48 0.14"/></xacro:solid>
    <xacro:solid colour="blue" xyz="0 0 0.2"><box size="0.64 0.64 0.02"/></xacro:solid>
  </link>
  <xacro:fix child="chassis" parent="base_link"/>
  <xacro:wheel name="front_left" x="0.295" y="0.295" radius="0.09" width="0.03" yaw="${-pi/4}"/>
  <xacro:wheel name="front_right" x="0.295" y="-0.295" radius="0.09" width="0.03" yaw="${pi/4}"/>
  <xacro:wheel name="back_left" x="-0.295" y="0.295" radius="0.09" width="0.03" yaw="${pi/4}"/>
  <xacro:wheel name="back_right" x="-0.295" y="-0.295" radius="0.09" width="0.03" yaw="${-pi/4}"/>

  <xacro:lidar xyz="0 0 0.235"/>
</robot>
