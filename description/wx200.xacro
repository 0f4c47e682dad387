<?xml version="1.0"?>
<!-- A WidowX-200 arm without its gripper, with the joint origins and limits of its LoCoBot version. -->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:macro name="arm_joint" params="name parent child xyz axis lower upper effort">
    <joint name="${name}" type="revolute">
      <parent link="${parent}"/>
      <child link="${child}"/>
      <origin xyz="${xyz}"/>
      <axis xyz="${axis}"/>
      <limit lower="${radians(lower)}" upper="${radians(upper)}" effort="${effort}" velocity="${pi}"/>
    </joint>
  </xacro:macro>

  <xacro:macro name="wx200" params="parent xyz">
    <link name="arm_base_link">
      <xacro:inertia mass="0.5" size="0.08" xyz="0 0 0.03"/>
      <xacro:solid colour="black" xyz="0 0 0.03"><cylinder radius="0.05" length="0.06"/></xacro:solid>
    </link>
    <xacro:fix child="arm_base_link" parent="${parent}" xyz="${xyz}"/>
    <link name="shoulder_link">
      <xacro:inertia mass="0.4" size="0.06" xyz="0 0 0.025"/>
      <xacro:solid colour="grey" xyz="0 0 0.025"><box size="0.045 0.09 0.05"/></xacro:solid>
    </link>
    <link name="upper_arm_link">
      <xacro:inertia mass="0.4" size="0.14" xyz="0.01 0 0.13"/>
      <xacro:solid colour="blue" xyz="0 0 0.1"><box size="0.025 0.04 0.2"/></xacro:solid>
      <xacro:solid colour="black" xyz="0.025 0 0.2"><box size="0.075 0.04 0.028"/></xacro:solid>
    </link>
    <link name="forearm_link">
      <xacro:inertia mass="0.3" size="0.14" xyz="0.11 0 0"/>
      <xacro:solid colour="blue" xyz="0.1 0 0"><box size="0.2 0.035 0.025"/></xacro:solid>
    </link>
    <link name="wrist_link">
      <xacro:inertia mass="0.1" size="0.05" xyz="0.03 0 0"/>
      <xacro:solid colour="black" xyz="0.025 0 0"><box size="0.05 0.035 0.03"/></xacro:solid>
    </link>
    <link name="tool_link"><xacro:inertia mass="0.02" size="0.02"/></link>

    <xacro:arm_joint name="waist" parent="arm_base_link" child="shoulder_link" xyz="0 0 0.066175" axis="0 0 1"
                     lower="-180" upper="180" effort="8"/>
    <xacro:arm_joint name="shoulder" parent="shoulder_link" child="upper_arm_link" xyz="0 0 0.03865" axis="0 1 0"
                     lower="-108" upper="113" effort="18"/>
    <xacro:arm_joint name="elbow" parent="upper_arm_link" child="forearm_link" xyz="0.05 0 0.2" axis="0 1 0"
                     lower="-108" upper="93" effort="13"/>
    <xacro:arm_joint name="wrist_angle" parent="forearm_link" child="wrist_link" xyz="0.2 0 0" axis="0 1 0"
                     lower="-100" upper="123" effort="5"/>
    <xacro:arm_joint name="wrist_rotate" parent="wrist_link" child="tool_link" xyz="0.065 0 0" axis="1 0 0"
                     lower="-180" upper="180" effort="1"/>
  </xacro:macro>
</robot>
