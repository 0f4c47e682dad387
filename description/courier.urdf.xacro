<?xml version="1.0"?>
<!-- A delivery robot 0.7 m tall, with a lidar in a slot near the floor and a depth camera that looks down ahead. -->
<robot name="courier" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="parts.xacro"/>

  <link name="base_link"/>
  <link name="chassis">
    <xacro:inertia mass="15" size="0.35" xyz="0 0 0.12"/>
    <xacro:solid colour="black" xyz="0 0 0.085"><cylinder radius="0.22" length="0.13"/></xacro:solid>
    <xacro:solid colour="blue" xyz="0 0 0.41"><cylinder radius="0.22" length="0.38"/></xacro:solid>
    <xacro:solid colour="grey" xyz="-0.02 0 0.65"><cylinder radius="0.18" length="0.1"/></xacro:solid>
  </link>
  <xacro:fix child="chassis" parent="base_link"/>
  <xacro:wheel name="left" x="0" y="0.17" radius="0.06" width="0.03"/>
  <xacro:wheel name="right" x="0" y="-0.17" radius="0.06" width="0.03"/>
  <xacro:caster name="front" x="0.16" radius="0.02"/>
  <xacro:caster name="back" x="-0.16" radius="0.02"/>

  <xacro:lidar xyz="0 0 0.185"/>
  <xacro:camera parent="base_link" xyz="0.2 0 0.66" rpy="0 0.5 0"/>
</robot>
