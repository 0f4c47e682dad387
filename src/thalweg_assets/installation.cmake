# Every other package depends on this one, so what holds for a whole installation is here.
if(DEFINED ENV{ROS_DISTRO} AND NOT "$ENV{ROS_DISTRO}" MATCHES "^(jazzy|kilted)$")
  message(FATAL_ERROR "ROS 2 $ENV{ROS_DISTRO} is sourced, and Thalweg needs Jazzy or Kilted")
endif()

# apt's ros2 and colcon run in the system's interpreter, so sourcing the workspace must show it the venv's packages.
if(DEFINED ENV{VIRTUAL_ENV})
  file(GLOB site "$ENV{VIRTUAL_ENV}/lib/python3*/site-packages")
  set(hook "${CMAKE_CURRENT_BINARY_DIR}/venv.dsv")
  file(WRITE "${hook}" "prepend-non-duplicate;PYTHONPATH;${site}\n")
endif()
# A later build with no venv active keeps the hook of the one before.
if(EXISTS "${CMAKE_CURRENT_BINARY_DIR}/venv.dsv")
  ament_environment_hooks("${CMAKE_CURRENT_BINARY_DIR}/venv.dsv")
endif()
