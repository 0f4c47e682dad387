<?xml version="1.0"?>
<!-- Parts that the bundled robots share. -->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <material name="black"><color rgba="0.1 0.1 0.11 1"/></material>
  <material name="grey"><color rgba="0.55 0.56 0.58 1"/></material>
  <material name="blue"><color rgba="0.1 0.35 0.65 1"/></material>
  <material name="yellow"><color rgba="0.95 0.75 0.1 1"/></material>

  <xacro:macro name="inertia" params="mass size xyz:='0 0 0'">
    <inertial>
      <origin xyz="${xyz}"/>
      <mass value="${mass}"/>
      <inertia ixx="${mass*size*size/6}" iyy="${mass*size*size/6}" izz="${mass*size*size/6}" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </xacro:macro>

  <!-- A shape that is both seen and solid. -->
  <xacro:macro name="solid" params="colour xyz:='0 0 0' rpy:='0 0 0' *shape">
    <visual>
      <origin xyz="${xyz}" rpy="${rpy}"/>
      <geometry><xacro:insert_block name="shape"/></geometry>
      <material name="${colour}"/>
    </visual>
    <collision>
      <origin xyz="${xyz}" rpy="${rpy}"/>
      <geometry><xacro:insert_block name="shape"/></geometry>
    </collision>
  </xacro:macro>

  <xacro:macro name="fix" params="child parent xyz:='0 0 0' rpy:='0 0 0'">
    <joint name="${child}_joint" type="fixed">
      <parent link="${parent}"/>
      <child link="${child}"/>
      <origin xyz="${xyz}" rpy="${rpy}"/>
    </joint>
  </xacro:macro>

  <xacro:macro name="wheel" params="name x y radius width yaw:=0">
    <link name="${name}_wheel">
      <xacro:inertia mass="0.4" size="${2*radius}"/>
      <xacro:solid colour="black" rpy="${pi/2} 0 0"><cylinder radius="${radius}" length="${width}"/></xacro:solid>
    </link>
    <joint name="${name}_wheel_joint" type="continuous">
      <parent link="base_link"/>
      <child link="${name}_wheel"/>
      <origin xyz="${x} ${y} ${radius}" rpy="0 0 ${yaw}"/>
      <axis xyz="0 1 0"/>
    </joint>
  </xacro:macro>

  <xacro:macro name="caster" params="name x radius">
    <link name="${name}_caster">
      <xacro:inertia mass="0.05" size="${2*radius}"/>
      <xacro:solid colour="grey"><sphere radius="${radius}"/></xacro:solid>
    </link>
    <xacro:fix child="${name}_caster" parent="base_link" xyz="${x} 0 ${radius}"/>
  </xacro:macro>

  <xacro:macro name="lidar" params="xyz">
    <link name="lidar_link">
      <xacro:inertia mass="0.2" size="0.06"/>
      <xacro:solid colour="black"><cylinder radius="0.035" length="0.04"/></xacro:solid>
    </link>
    <xacro:fix child="lidar_link" parent="base_link" xyz="${xyz}"/>
  </xacro:macro>

  <!-- camera_link is the lens, looking along x; the optical frame has z forward and y down. -->
  <xacro:macro name="camera" params="parent xyz rpy:='0 0 0'">
    <link name="camera_link">
      <xacro:inertia mass="0.07" size="0.04"/>
      <xacro:solid colour="grey" xyz="-0.0125 0 0"><box size="0.025 0.09 0.025"/></xacro:solid>
    </link>
    <xacro:fix child="camera_link" parent="${parent}" xyz="${xyz}" rpy="${rpy}"/>
    <link name="camera_optical_frame"/>
    <xacro:fix child="camera_optical_frame" parent="camera_link" rpy="${-pi/2} 0 ${-pi/2}"/>
  </xacro:macro>
</robot>
