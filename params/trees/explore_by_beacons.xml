<!-- Find the pose by beacons and explore. If the pose is lost, exploring fails and both begin again. -->
<root BTCPP_format="4" main_tree_to_execute="ExploreByBeacons">
  <BehaviorTree ID="ExploreByBeacons">
    <RetryUntilSuccessful num_attempts="5">
      <Sequence>
        <LocalizeByBeacons/>
        <Explore/>
      </Sequence>
    </RetryUntilSuccessful>
  </BehaviorTree>
</root>
