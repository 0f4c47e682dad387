<!-- Visit two rooms of the bundled flat, then dock. A pose is stamp;frame;x;y;z;qx;qy;qz;qw, as in Nav2. -->
<root BTCPP_format="4" main_tree_to_execute="Demo">
  <BehaviorTree ID="Demo">
    <Sequence>
      <NavigateToPose name="Go to the bedroom" goal="0;map;6.8;6.4;0;0;0;0.7071;0.7071"/>
      <NavigateToPose name="Go to the kitchen" goal="0;map;2.6;6.4;0;0;0;1;0"/>
      <DockRobot name="Dock" dock_id="home"/>
    </Sequence>
  </BehaviorTree>
</root>
