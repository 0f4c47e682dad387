cmake_minimum_required(VERSION 3.16)
project(bond)
set(DEPENDENCIES std_msgs)
include(../interfaces.cmake)
