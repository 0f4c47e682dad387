<!-- Drive through {goals}. When the battery runs low: dock, charge, undock, and go on with the goals that remain.
     For navigate_through_poses. The pose before the dock is the bundled flat's: stamp;frame;x;y;z;qx;qy;qz;qw. -->
<root BTCPP_format="4" main_tree_to_execute="PatrolAndRecharge">
  <BehaviorTree ID="PatrolAndRecharge">
    <RecoveryNode number_of_retries="20">
      <ReactiveSequence>
        <Inverter><IsBatteryLow min_battery="0.3" battery_topic="battery_state"/></Inverter>
        <PipelineSequence name="Patrol">
          <RateController hz="2">
            <Sequence>
              <RemovePassedGoals input_goals="{goals}" output_goals="{goals}" radius="0.7"/>
              <ComputePathThroughPoses goals="{goals}" path="{path}" error_code_id="{compute_path_error_code}"/>
            </Sequence>
          </RateController>
          <FollowPath path="{path}" controller_id="FollowPath" error_code_id="{follow_path_error_code}"/>
        </PipelineSequence>
      </ReactiveSequence>
      <Fallback>
        <Sequence name="Wait for the way to clear">
          <Inverter><IsBatteryLow min_battery="0.3" battery_topic="battery_state"/></Inverter>
          <Wait wait_duration="2"/>
        </Sequence>
        <Sequence name="Recharge">
          <PipelineSequence>
            <RateController hz="1">
              <ComputePathToPose goal="0;map;1.3;2.9;0;0;0;1;0" path="{path}" error_code_id="{compute_path_error_code}"/>
            </RateController>
            <FollowPath path="{path}" controller_id="FollowPath" error_code_id="{follow_path_error_code}"/>
          </PipelineSequence>
          <DockRobot dock_id="home" navigate_to_staging_pose="false" error_code_id="{dock_error_code}"/>
          <RetryUntilSuccessful name="Charge" num_attempts="20000">
            <Sequence>
              <Wait wait_duration="1"/>
              <Inverter><IsBatteryLow min_battery="0.9" battery_topic="battery_state"/></Inverter>
            </Sequence>
          </RetryUntilSuccessful>
          <UndockRobot error_code_id="{dock_error_code}"/>
        </Sequence>
      </Fallback>
    </RecoveryNode>
  </BehaviorTree>
</root>
