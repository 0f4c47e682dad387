<?xml version="1.0"?>
<!-- The youBot's arm, with KUKA's joint origins and ranges. Every joint is at 0 when the arm points straight up.
     The fingers cover by their stroke the 70 mm that the real ones cover by being bolted on in other places. -->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <material name="orange"><color rgba="1 0.42 0.04 1"/></material>

  <xacro:macro name="youbot_joint" params="number xyz axis lower upper effort">
    <joint name="arm_joint_${number}" type="revolute">
      <parent link="arm_link_${number - 1}"/>
      <child link="arm_link_${number}"/>
      <origin xyz="${xyz}"/>
      <axis xyz="${axis}"/>
      <limit lower="${radians(lower)}" upper="${radians(upper)}" effort="${effort}" velocity="${pi/2}"/>
    </joint>
  </xacro:macro>

  <xacro:macro name="youbot_hub" params="radius width">
    <xacro:solid colour="black" rpy="${pi/2} 0 0"><cylinder radius="${radius}" length="${width}"/></xacro:solid>
  </xacro:macro>

  <!-- A finger's position is the distance from the middle of the gripper to its pad. -->
  <xacro:macro name="youbot_finger" params="side sign">
    <link name="gripper_finger_link_${side}">
      <xacro:inertia mass="0.02" size="0.03" xyz="0 0 0.03"/>
      <xacro:solid colour="grey" xyz="0 ${sign*0.004} 0.03"><box size="0.02 0.008 0.06"/></xacro:solid>
    </link>
    <joint name="gripper_finger_joint_${side}" type="prismatic">
      <parent link="arm_link_5"/>
      <child link="gripper_finger_link_${side}"/>
      <origin xyz="0 0 0.046"/>
      <axis xyz="0 ${sign} 0"/>
      <limit lower="0" upper="0.035" effort="10" velocity="0.05"/>
      <xacro:if value="${sign == -1}"><mimic joint="gripper_finger_joint_l"/></xacro:if>
    </joint>
  </xacro:macro>

  <xacro:macro name="youbot_arm" params="parent xyz">
    <link name="arm_link_0">
      <xacro:inertia mass="0.96" size="0.12" xyz="0.024 0 0.03"/>
      <xacro:solid colour="black" xyz="0.024 0 0.025"><cylinder radius="0.085" length="0.05"/></xacro:solid>
    </link>
    <xacro:fix child="arm_link_0" parent="${parent}" xyz="${xyz}"/>
    <link name="arm_link_1">
      <xacro:inertia mass="1.39" size="0.11"/>
      <xacro:solid colour="orange" xyz="0 0 -0.03"><cylinder radius="0.07" length="0.03"/></xacro:solid>
      <xacro:solid colour="orange" xyz="0.02 0 0.005"><box size="0.08 0.07 0.05"/></xacro:solid>
    </link>
    <link name="arm_link_2">
      <xacro:inertia mass="1.32" size="0.12" xyz="0 0 0.08"/>
      <xacro:youbot_hub radius="0.036" width="0.09"/>
      <xacro:solid colour="orange" xyz="0 0 0.0775"><box size="0.05 0.07 0.155"/></xacro:solid>
    </link>
    <link name="arm_link_3">
      <xacro:inertia mass="0.82" size="0.1" xyz="0 0 0.07"/>
      <xacro:youbot_hub radius="0.032" width="0.08"/>
      <xacro:solid colour="orange" xyz="0 0 0.0675"><box size="0.044 0.06 0.135"/></xacro:solid>
    </link>
    <link name="arm_link_4">
      <xacro:inertia mass="0.77" size="0.09" xyz="0 0 0.06"/>
      <xacro:youbot_hub radius="0.028" width="0.07"/>
      <xacro:solid colour="orange" xyz="0 0 0.06"><box size="0.044 0.054 0.12"/></xacro:solid>
      <xacro:solid colour="black" xyz="-0.031 0 0.0775"><box size="0.018 0.02 0.02"/></xacro:solid>
    </link>
    <link name="arm_link_5">
      <xacro:inertia mass="0.4" size="0.06" xyz="0 0 0.02"/>
      <xacro:solid colour="black" xyz="0 0 0.005"><cylinder radius="0.024" length="0.03"/></xacro:solid>
      <xacro:solid colour="black" xyz="0 0 0.033"><box size="0.032 0.086 0.026"/></xacro:solid>
    </link>
    <xacro:youbot_finger side="l" sign="1"/>
    <xacro:youbot_finger side="r" sign="-1"/>
    <!-- Between the pads: z points out of the hand, and the fingers close along y. -->
    <link name="grasp_link"/>
    <xacro:fix child="grasp_link" parent="arm_link_5" xyz="0 0 0.092"/>

    <xacro:youbot_joint number="1" xyz="0.024 0 0.096" axis="0 0 -1" lower="-169" upper="169" effort="9.5"/>
    <xacro:youbot_joint number="2" xyz="0.033 0 0.019" axis="0 1 0" lower="-65" upper="90" effort="9.5"/>
    <xacro:youbot_joint number="3" xyz="0 0 0.155" axis="0 1 0" lower="-151" upper="146" effort="6"/>
    <xacro:youbot_joint number="4" xyz="0 0 0.135" axis="0 1 0" lower="-102.5" upper="102.5" effort="2"/>
    <xacro:youbot_joint number="5" xyz="-0.002 0 0.13" axis="0 0 -1" lower="-167.5" upper="167.5" effort="1"/>
  </xacro:macro>
</robot>
