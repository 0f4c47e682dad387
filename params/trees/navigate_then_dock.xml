<!-- Drive to {goal}, which faces the dock from a metre or so away, and dock. For navigate_to_pose.
     A navigator's tree must do the driving itself: DockRobot would stage by calling the navigator that runs it. -->
<root BTCPP_format="4" main_tree_to_execute="NavigateThenDock">
  <BehaviorTree ID="NavigateThenDock">
    <Sequence>
      <RecoveryNode number_of_retries="4">
        <PipelineSequence>
          <RateController hz="1">
            <ComputePathToPose goal="{goal}" path="{path}" error_code_id="{compute_path_error_code}"/>
          </RateController>
          <FollowPath path="{path}" controller_id="FollowPath" error_code_id="{follow_path_error_code}"/>
        </PipelineSequence>
        <Wait wait_duration="2"/>
      </RecoveryNode>
      <DockRobot dock_id="home" navigate_to_staging_pose="false" error_code_id="{dock_error_code}"/>
    </Sequence>
  </BehaviorTree>
</root>
