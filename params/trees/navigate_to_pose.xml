<!-- Drive to {goal}, planning again four times a second. -->
<root BTCPP_format="4" main_tree_to_execute="Navigate">
  <BehaviorTree ID="Navigate">
    <RecoveryNode number_of_retries="8">
      <PipelineSequence>
        <ControllerSelector selected_controller="{controller}" default_controller="FollowPath"/>
        <RateController hz="4">
          <ComputePathToPose goal="{goal}" path="{path}" error_code_id="{compute_path_error_code}"/>
        </RateController>
        <FollowPath path="{path}" controller_id="{controller}" error_code_id="{follow_path_error_code}"/>
      </PipelineSequence>
      <Sequence>
        <Fallback>
          <WouldAControllerRecoveryHelp error_code="{follow_path_error_code}"/>
          <WouldAPlannerRecoveryHelp error_code="{compute_path_error_code}"/>
        </Fallback>
        <!-- Most blockages walk away, so waiting comes before anything is forgotten or moved. -->
        <RoundRobin>
          <Wait wait_duration="1"/>
          <BackUp backup_dist="0.25" backup_speed="0.15"/>
          <Sequence>
            <ClearEntireCostmap service_name="local_costmap/clear_entirely_local_costmap"/>
            <ClearEntireCostmap service_name="global_costmap/clear_entirely_global_costmap"/>
          </Sequence>
          <Spin spin_dist="1.57"/>
          <Wait wait_duration="4"/>
        </RoundRobin>
      </Sequence>
    </RecoveryNode>
  </BehaviorTree>
</root>
