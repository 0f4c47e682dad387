<!-- Drive with no goal, by NAPVIG, until no new ground is left. -->
<root BTCPP_format="4" main_tree_to_execute="Roam">
  <BehaviorTree ID="Roam">
    <FollowPath name="Roam" path="{path}" controller_id="Roam"/>
  </BehaviorTree>
</root>
