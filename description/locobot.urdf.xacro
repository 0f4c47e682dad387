<?xml version="1.0"?>
<!-- A LoCoBot: Kobuki base, and a WidowX-200 with a camera in place of its gripper.
     The lidar is under a raised plate, where it sees low obstacles and the arm never blocks it. -->
<robot name="locobot" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="parts.xacro"/>
  <xacro:include filename="wx200.xacro"/>

  <link name="base_link"/>
  <link name="chassis">
    <xacro:inertia mass="6" size="0.25" xyz="0 0 0.06"/>
    <xacro:solid colour="black" xyz="0 0 0.0635"><cylinder radius="0.178" length="0.092"/></xacro:solid>
    <!-- Edge-on to the lidar, two beams wide: six returns inside the footprint freeze Nav2's stock collision monitor. -->
    <xacro:solid colour="grey" xyz="-0.1 0.1 0.13" rpy="0 0 -0.7854"><box size="0.016 0.002 0.042"/></xacro:solid>
    <xacro:solid colour="grey" xyz="-0.1 -0.1 0.13" rpy="0 0 0.7854"><box size="0.016 0.002 0.042"/></xacro:solid>
    <xacro:solid colour="grey" xyz="0 0 0.153"><cylinder radius="0.165" length="0.004"/></xacro:solid>
  </link>
  <xacro:fix child="chassis" parent="base_link"/>
  <xacro:wheel name="left" x="0" y="0.115" radius="0.035" width="0.021"/>
  <xacro:wheel name="right" x="0" y="-0.115" radius="0.035" width="0.021"/>
  <xacro:caster name="front" x="0.115" radius="0.017"/>
  <xacro:caster name="back" x="-0.135" radius="0.017"/>

  <xacro:lidar xyz="0 0 0.13"/>
  <xacro:wx200 parent="base_link" xyz="0.097277 0 0.155"/>
  <xacro:camera parent="tool_link" xyz="0.016 0 0"/>
</robot>
