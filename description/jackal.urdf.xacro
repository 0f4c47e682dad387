<?xml version="1.0"?>
<!-- A Clearpath Jackal, with the outline and lidar position of the BARN challenge. -->
<robot name="jackal" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="parts.xacro"/>

  <link name="base_link"/>
  <link name="chassis">
    <xacro:inertia mass="16.5" size="0.33" xyz="0 0 0.15"/>
    <xacro:solid colour="black" xyz="0 0 0.15"><box size="0.42 0.31 0.17"/></xacro:solid>
    <xacro:solid colour="yellow" xyz="0 0 0.24"><box size="0.458 0.416 0.012"/></xacro:solid>
  </link>
  <xacro:fix child="chassis" parent="base_link"/>
  <xacro:wheel name="front_left" x="0.131" y="0.188" radius="0.098" width="0.04"/>
  <xacro:wheel name="front_right" x="0.131" y="-0.188" radius="0.098" width="0.04"/>
  <xacro:wheel name="back_left" x="-0.131" y="0.188" radius="0.098" width="0.04"/>
  <xacro:wheel name="back_right" x="-0.131" y="-0.188" radius="0.098" width="0.04"/>

  <xacro:lidar xyz="0.055 0 0.27"/>
  <xacro:camera parent="base_link" xyz="0.225 0 0.21"/>
</robot>
