<library path="thalweg_plugins">
  <class type="thalweg_nav2::Planner" base_class_type="nav2_core::GlobalPlanner">
    <description>Forwards to Thalweg's planner node: the Voronoi planner, or one written in Python.</description>
  </class>
  <class type="thalweg_nav2::Controller" base_class_type="nav2_core::Controller">
    <description>Forwards to Thalweg's controller node: one of its controllers, or one written in Python.</description>
  </class>
</library>
