<!-- Dock from where the robot stands, without navigating to the staging pose first. -->
<root BTCPP_format="4" main_tree_to_execute="Dock">
  <BehaviorTree ID="Dock">
    <DockRobot name="Dock" dock_id="home" navigate_to_staging_pose="false"/>
  </BehaviorTree>
</root>
