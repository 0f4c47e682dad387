cmake_minimum_required(VERSION 3.16)
project(thalweg_nav2 NONE)
find_package(ament_cmake_core REQUIRED)

find_package(nav2_common QUIET)
if(NOT nav2_common_FOUND)
  message(NOTICE "Nav2 is not installed, so the plugins of thalweg_nav2 are skipped. All else works without them.")
endif()
ament_package()
