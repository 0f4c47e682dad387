<!-- Drive to {goal} on one path, and plan again only when the controller gives it up, as Spatial Horizon does
     when the robot has strayed. -->
<root BTCPP_format="4" main_tree_to_execute="Navigate">
  <BehaviorTree ID="Navigate">
    <RetryUntilSuccessful num_attempts="8">
      <Sequence>
        <ComputePathToPose goal="{goal}" path="{path}" error_code_id="{compute_path_error_code}"/>
        <FollowPath path="{path}" error_code_id="{follow_path_error_code}"/>
      </Sequence>
    </RetryUntilSuccessful>
  </BehaviorTree>
</root>
