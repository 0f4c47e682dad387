cmake_minimum_required(VERSION 3.16)
project(thalweg_bringup NONE)
find_package(ament_cmake_core REQUIRED)

get_filename_component(repository ${CMAKE_CURRENT_SOURCE_DIR} REALPATH)
file(GLOB launch_files ${repository}/../../launch/*.py)
install(FILES ${launch_files} DESTINATION share/${PROJECT_NAME}/launch)
ament_package()
