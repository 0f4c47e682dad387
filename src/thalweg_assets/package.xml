<?xml version="1.0"?>
<package format="3">
  <name>thalweg_assets</name>
  <version>0.1.0</version>
  <description>Robot files, bodies, worlds, trees and scenarios.</description>
  <maintainer email="maintainers@thalweg.invalid">Thalweg maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
