<?xml version="1.0"?>
<package format="3">
  <name>thalweg_bringup</name>
  <version>0.1.0</version>
  <description>Launch files.</description>
  <maintainer email="maintainers@thalweg.invalid">Thalweg maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>

  <exec_depend condition="$THALWEG_INSTALL != robot">gz_sim_vendor</exec_depend>
  <exec_depend condition="$THALWEG_INSTALL != robot">gz_tools_vendor</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend condition="$THALWEG_INSTALL != robot">nav2_bringup</exec_depend>
  <exec_depend condition="$THALWEG_INSTALL != robot">navigation2</exec_depend>
  <exec_depend>robot_state_publisher</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend condition="$THALWEG_INSTALL != robot">ros_gz_bridge</exec_depend>
  <exec_depend condition="$THALWEG_INSTALL != robot">ros_gz_sim</exec_depend>
  <exec_depend condition="$THALWEG_INSTALL != robot">rviz2</exec_depend>
  <exec_depend condition="$THALWEG_INSTALL != robot">rviz_default_plugins</exec_depend>
  <exec_depend>thalweg</exec_depend>
  <exec_depend>thalweg_assets</exec_depend>
  <exec_depend>thalweg_cli</exec_depend>
  <exec_depend>thalweg_nav2</exec_depend>
  <exec_depend>thalweg_ros</exec_depend>
  <exec_depend>thalweg_sim</exec_depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
