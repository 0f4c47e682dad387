<?xml version="1.0"?>
<package format="3">
  <name>thalweg_nav2</name>
  <version>0.1.0</version>
  <description>Nav2 plugins and tree nodes that forward to Thalweg's Python nodes.</description>
  <maintainer email="maintainers@thalweg.invalid">Thalweg maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>

  <depend condition="$THALWEG_INSTALL != robot">behaviortree_cpp</depend>
  <depend>geometry_msgs</depend>
  <depend condition="$THALWEG_INSTALL != robot">nav2_behavior_tree</depend>
  <depend condition="$THALWEG_INSTALL != robot">nav2_core</depend>
  <depend condition="$THALWEG_INSTALL != robot">nav2_costmap_2d</depend>
  <depend>nav2_msgs</depend>
  <depend condition="$THALWEG_INSTALL != robot">nav2_util</depend>
  <depend>nav_msgs</depend>
  <depend condition="$THALWEG_INSTALL != robot">opennav_docking_core</depend>
  <depend>pluginlib</depend>
  <depend>rclcpp</depend>
  <depend>rclcpp_lifecycle</depend>
  <depend>tf2</depend>
  <depend>thalweg_interfaces</depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
