<?xml version="1.0"?>
<!-- A KUKA youBot, with a depth camera on its wrist and a beacon receiver on its deck.
     The lidar looks out all round from a slot under the deck, where it sees low tables and the arm never blocks it. -->
<robot name="youbot" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="parts.xacro"/>
  <xacro:include filename="youbot_arm.xacro"/>

  <xacro:macro name="post" params="x y">
    <xacro:solid colour="grey" xyz="${x} ${y} 0.112"><cylinder radius="0.004" length="0.024"/></xacro:solid>
  </xacro:macro>

  <link name="base_link"/>
  <link name="chassis">
    <xacro:inertia mass="20" size="0.4" xyz="0 0 0.07"/>
    <xacro:solid colour="black" xyz="0 0 0.062"><box size="0.57 0.22 0.076"/></xacro:solid>
    <xacro:solid colour="orange" xyz="0 0 0.064"><box size="0.34 0.36 0.07"/></xacro:solid>
    <xacro:post x="0.2" y="0.1"/>
    <xacro:post x="0.2" y="-0.1"/>
    <xacro:post x="-0.2" y="0.1"/>
    <xacro:post x="-0.2" y="-0.1"/>
    <xacro:solid colour="orange" xyz="0 0 0.127"><box size="0.55 0.3 0.006"/></xacro:solid>
    <xacro:solid colour="grey" xyz="-0.14 0 0.135"><box size="0.24 0.22 0.01"/></xacro:solid>
  </link>
  <xacro:fix child="chassis" parent="base_link"/>
  <xacro:wheel name="front_left" x="0.235" y="0.15" radius="0.0475" width="0.06"/>
  <xacro:wheel name="front_right" x="0.235" y="-0.15" radius="0.0475" width="0.06"/>
  <xacro:wheel name="back_left" x="-0.235" y="0.15" radius="0.0475" width="0.06"/>
  <xacro:wheel name="back_right" x="-0.235" y="-0.15" radius="0.0475" width="0.06"/>

  <xacro:lidar xyz="0 0 0.11"/>
  <link name="beacon_link">
    <xacro:inertia mass="0.05" size="0.03"/>
    <xacro:solid colour="blue" xyz="0 0 -0.02"><cylinder radius="0.012" length="0.04"/></xacro:solid>
  </link>
  <xacro:fix child="beacon_link" parent="base_link" xyz="0 0 0.17"/>

  <xacro:youbot_arm parent="base_link" xyz="0.143 0 0.13"/>
  <xacro:camera parent="arm_link_4" xyz="-0.052 0 0.09" rpy="0 ${-pi/2} 0"/>
</robot>
