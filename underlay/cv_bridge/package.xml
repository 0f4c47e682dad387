<?xml version="1.0"?>
<package format="3">
  <name>cv_bridge</name>
  <version>0.0.0</version>
  <description>The cv_bridge calls that Thalweg makes, in Python.</description>
  <maintainer email="maintainers@thalweg.invalid">Thalweg maintainers</maintainer>
  <license>Apache-2.0</license>
  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
