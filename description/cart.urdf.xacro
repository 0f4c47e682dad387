<?xml version="1.0"?>
<!-- A kit cart: two geared motors, a caster, and a camera tilted up so that it sees a dock's marker to the end. -->
<robot name="cart" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="parts.xacro"/>

  <link name="base_link"/>
  <link name="chassis">
    <xacro:inertia mass="0.6" size="0.12" xyz="-0.03 0 0.05"/>
    <xacro:solid colour="blue" xyz="-0.035 0 0.047"><box size="0.19 0.1 0.03"/></xacro:solid>
    <xacro:solid colour="grey" xyz="-0.015 0 0.1"><cylinder radius="0.005" length="0.08"/></xacro:solid>
  </link>
  <xacro:fix child="chassis" parent="base_link"/>
  <xacro:wheel name="left" x="0" y="0.065" radius="0.0325" width="0.026"/>
  <xacro:wheel name="right" x="0" y="-0.065" radius="0.0325" width="0.026"/>
  <xacro:caster name="back" x="-0.11" radius="0.015"/>

  <xacro:camera parent="base_link" xyz="0 0 0.15" rpy="0 -0.2618 0"/>
</robot>
