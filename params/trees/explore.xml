<!-- Drive from frontier to frontier of the map until none is left that can be reached. -->
<root BTCPP_format="4" main_tree_to_execute="ExploreAll">
  <BehaviorTree ID="ExploreAll">
    <Explore/>
  </BehaviorTree>
</root>
