cmake_minimum_required(VERSION 3.16)
project(thalweg_nav2 NONE)
find_package(ament_cmake_core REQUIRED)

ament_index_has_resource(has_nav2 packages nav2_core)
if(NOT has_nav2)
  message(NOTICE "Nav2 is not installed, so the plugins of thalweg_nav2 are skipped. All else works without them.")
  ament_package()
  return()
endif()

enable_language(C CXX)
set(CMAKE_CXX_STANDARD 17)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
# A newer compiler's new warning must not stop a user's build.
option(THALWEG_WERROR "Make warnings errors" $ENV{CI})
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow $<$<BOOL:${THALWEG_WERROR}>:-Werror>)
set(dependencies
  behaviortree_cpp geometry_msgs nav2_behavior_tree nav2_core nav2_costmap_2d nav2_msgs nav2_util nav_msgs
  opennav_docking_core pluginlib rclcpp rclcpp_lifecycle tf2 thalweg_interfaces)
foreach(dependency ament_cmake ${dependencies})
  find_package(${dependency} REQUIRED)
endforeach()

add_library(thalweg_plugins SHARED src/controller.cpp src/costmap_patcher.cpp src/dock.cpp src/planner.cpp)
add_library(thalweg_bt_nodes SHARED src/tree_nodes.cpp)
target_compile_definitions(thalweg_bt_nodes PRIVATE BT_PLUGIN_EXPORT)
foreach(library thalweg_plugins thalweg_bt_nodes)
  ament_target_dependencies(${library} SYSTEM ${dependencies})
  install(TARGETS ${library} LIBRARY DESTINATION lib)
endforeach()

pluginlib_export_plugin_description_file(nav2_core navigation_plugins.xml)
pluginlib_export_plugin_description_file(opennav_docking_core dock_plugins.xml)
install(FILES groot_palette.xml DESTINATION share/${PROJECT_NAME})
ament_package()
