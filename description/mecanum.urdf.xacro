<?xml version="1.0"?>
<!-- Mauri and Fasoli's platform on four mecanum wheels. -->
<robot name="mecanum" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="parts.xacro"/>

  <link name="base_link"/>
  <link name="chassis">
    <xacro:inertia mass="15" size="0.4" xyz="0 0 0.12"/>
    <xacro:solid colour="grey" xyz="0 0 0.105"><box size="0.46 0.26 0.12"/></xacro:solid>
    <xacro:solid colour="blue" xyz="0 0 0.175"><box size="0.5 0.45 0.02"/></xacro:solid>
  </link>
  <xacro:fix child="chassis" parent="base_link"/>
  <xacro:wheel name="front_left" x="0.2" y="0.169" radius="0.077" width="0.05"/>
  <xacro:wheel name="front_right" x="0.2" y="-0.169" radius="0.077" width="0.05"/>
  <xacro:wheel name="back_left" x="-0.2" y="0.169" radius="0.077" width="0.05"/>
  <xacro:wheel name="back_right" x="-0.2" y="-0.169" radius="0.077" width="0.05"/>

  <xacro:lidar xyz="0 0 0.21"/>
</robot>
