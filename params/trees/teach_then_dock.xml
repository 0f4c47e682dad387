<!-- For a robot that stands on its dock: teach that, drive away to {goal}, and dock from there. For navigate_to_pose. -->
<root BTCPP_format="4" main_tree_to_execute="TeachThenDock">
  <BehaviorTree ID="TeachThenDock">
    <Sequence>
      <TeachDock name="Teach the dock" dock_id="home" error_code_id="{dock_error_code}"/>
      <RecoveryNode number_of_retries="2">
        <PipelineSequence>
          <RateController hz="1">
            <ComputePathToPose goal="{goal}" path="{path}" error_code_id="{compute_path_error_code}"/>
          </RateController>
          <FollowPath name="Drive away" path="{path}" controller_id="FollowPath" error_code_id="{follow_path_error_code}"/>
        </PipelineSequence>
        <Wait wait_duration="2"/>
      </RecoveryNode>
      <DockRobot name="Dock" dock_id="home" navigate_to_staging_pose="false" error_code_id="{dock_error_code}"/>
    </Sequence>
  </BehaviorTree>
</root>
