<?xml version="1.0"?>
<!-- A round differential base with a column, which lifts a small five-joint arm to the height of a desk.
     The arm has the link lengths, the joint ranges and the one turning jaw of an SO-101; its shapes are plain boxes.
     Every joint is at 0 with the upper arm upright, and the forearm and the hand level. -->
<robot name="porter" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:include filename="parts.xacro"/>

  <xacro:macro name="servo" params="name parent child xyz axis lower upper effort:=2.9 rpy:='0 0 0'">
    <joint name="${name}" type="revolute">
      <parent link="${parent}"/>
      <child link="${child}"/>
      <origin xyz="${xyz}" rpy="${rpy}"/>
      <axis xyz="${axis}"/>
      <limit lower="${lower}" upper="${upper}" effort="${effort}" velocity="2"/>
    </joint>
  </xacro:macro>

  <link name="base_link"/>
  <link name="chassis">
    <xacro:inertia mass="9" size="0.3" xyz="0 0 0.1"/>
    <xacro:solid colour="black" xyz="0 0 0.065"><cylinder radius="0.2" length="0.09"/></xacro:solid>
    <xacro:solid colour="grey" xyz="-0.07 0.07 0.13"><cylinder radius="0.004" length="0.042"/></xacro:solid>
    <xacro:solid colour="grey" xyz="-0.07 -0.07 0.13"><cylinder radius="0.004" length="0.042"/></xacro:solid>
    <xacro:solid colour="grey" xyz="0 0 0.154"><cylinder radius="0.15" length="0.006"/></xacro:solid>
  </link>
  <xacro:fix child="chassis" parent="base_link"/>
  <link name="column">
    <xacro:inertia mass="1.5" size="0.3" xyz="0 0 0.28"/>
    <xacro:solid colour="blue" xyz="0 0 0.275"><box size="0.08 0.08 0.55"/></xacro:solid>
  </link>
  <xacro:fix child="column" parent="base_link" xyz="0.08 0 0.157"/>
  <xacro:wheel name="left" x="0" y="0.15" radius="0.05" width="0.03"/>
  <xacro:wheel name="right" x="0" y="-0.15" radius="0.05" width="0.03"/>
  <xacro:caster name="front" x="0.16" radius="0.018"/>
  <xacro:caster name="back" x="-0.16" radius="0.018"/>
  <xacro:lidar xyz="0 0 0.13"/>

  <link name="arm_base_link">
    <xacro:inertia mass="0.15" size="0.07" xyz="0 0 0.03"/>
    <xacro:solid colour="yellow" xyz="-0.01 0 0.03"><box size="0.07 0.06 0.06"/></xacro:solid>
  </link>
  <xacro:fix child="arm_base_link" parent="column" xyz="0.01 0 0.55"/>
  <link name="shoulder_link">
    <xacro:inertia mass="0.1" size="0.05" xyz="0.02 0 0.03"/>
    <xacro:solid colour="yellow" xyz="0.015 0 0.034"><box size="0.055 0.04 0.064"/></xacro:solid>
  </link>
  <link name="upper_arm_link">
    <xacro:inertia mass="0.1" size="0.08" xyz="0.01 0 0.07"/>
    <xacro:solid colour="yellow" xyz="0 0 0.056"><box size="0.025 0.06 0.135"/></xacro:solid>
    <xacro:solid colour="black" xyz="0.02 0 0.1126"><box size="0.045 0.035 0.025"/></xacro:solid>
  </link>
  <link name="lower_arm_link">
    <xacro:inertia mass="0.1" size="0.08" xyz="0.08 0 0"/>
    <xacro:solid colour="yellow" xyz="0.0675 0 0.003"><box size="0.155 0.055 0.025"/></xacro:solid>
  </link>
  <link name="wrist_link">
    <xacro:inertia mass="0.08" size="0.05" xyz="0.03 0 0"/>
    <xacro:solid colour="yellow" xyz="0.025 0 0"><box size="0.07 0.045 0.03"/></xacro:solid>
    <xacro:solid colour="black" xyz="0.045 0 0.03"><box size="0.012 0.02 0.03"/></xacro:solid>
  </link>
  <!-- A short-range depth camera, which looks along the hand from above it. -->
  <link name="camera_link">
    <xacro:inertia mass="0.06" size="0.04"/>
    <xacro:solid colour="grey" xyz="-0.0115 0 0"><box size="0.023 0.042 0.03"/></xacro:solid>
  </link>
  <xacro:fix child="camera_link" parent="wrist_link" xyz="0.06 0 0.06"/>
  <link name="camera_optical_frame"/>
  <xacro:fix child="camera_optical_frame" parent="camera_link" rpy="${-pi/2} 0 ${-pi/2}"/>

  <!-- From here on, z points out of the hand and x down. The fixed jaw is on the right, and the other turns to meet it. -->
  <link name="gripper_link">
    <xacro:inertia mass="0.09" size="0.05" xyz="0 0 0.02"/>
    <xacro:solid colour="black" xyz="0 -0.003 0.018"><box size="0.03 0.05 0.032"/></xacro:solid>
  </link>
  <link name="fixed_jaw_link">
    <xacro:inertia mass="0.01" size="0.03" xyz="0 -0.004 0.037"/>
    <xacro:solid colour="yellow" xyz="0 -0.004 0.037"><box size="0.018 0.008 0.074"/></xacro:solid>
  </link>
  <xacro:fix child="fixed_jaw_link" parent="gripper_link" xyz="0 -0.018 0.032"/>
  <link name="moving_jaw_link">
    <xacro:inertia mass="0.012" size="0.03" xyz="0 0.004 0.045"/>
    <xacro:solid colour="yellow" xyz="0 0.004 0.0475"><box size="0.018 0.008 0.085"/></xacro:solid>
  </link>
  <link name="grasp_link"/>
  <xacro:fix child="grasp_link" parent="gripper_link" xyz="0 0 0.085"/>

  <xacro:servo name="shoulder_pan" parent="arm_base_link" child="shoulder_link" xyz="0 0 0.0624" axis="0 0 -1" lower="-1.92" upper="1.92"/>
  <xacro:servo name="shoulder_lift" parent="shoulder_link" child="upper_arm_link" xyz="0.0304 0 0.0542" axis="0 1 0" lower="-1.745" upper="1.745"/>
  <xacro:servo name="elbow_flex" parent="upper_arm_link" child="lower_arm_link" xyz="0.028 0 0.1126" axis="0 1 0" lower="-1.69" upper="1.69"/>
  <xacro:servo name="wrist_flex" parent="lower_arm_link" child="wrist_link" xyz="0.1349 0 0.0052" axis="0 1 0" lower="-1.658" upper="1.658"/>
  <xacro:servo name="wrist_roll" parent="wrist_link" child="gripper_link" xyz="0.0611 0 0" rpy="0 ${pi/2} 0" axis="0 0 -1" lower="-2.744" upper="2.841"/>
  <!-- At 0 the jaws' tips meet; they are parallel when 34 mm apart. -->
  <xacro:servo name="gripper" parent="gripper_link" child="moving_jaw_link" xyz="0 0.016 0.0234" rpy="0.39 0 0" axis="-1 0 0" lower="-0.175" upper="1.745" effort="0.7"/>
</robot>
