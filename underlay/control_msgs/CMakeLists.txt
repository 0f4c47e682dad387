cmake_minimum_required(VERSION 3.16)
project(control_msgs)
set(DEPENDENCIES builtin_interfaces sensor_msgs std_msgs trajectory_msgs)
include(../interfaces.cmake)
