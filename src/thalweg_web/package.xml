<?xml version="1.0"?>
<package format="3">
  <name>thalweg_web</name>
  <version>0.1.0</version>
  <description>The HTML report of a run, and the live console.</description>
  <maintainer email="maintainers@thalweg.invalid">Thalweg maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>python3-aiohttp</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-opencv</exec_depend>
  <exec_depend>python3-pil</exec_depend>
  <exec_depend>thalweg</exec_depend>
  <exec_depend>thalweg_ros</exec_depend>
  <exec_depend>thalweg_sim</exec_depend>

  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-hypothesis</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
