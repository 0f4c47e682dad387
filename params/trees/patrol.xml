<!-- Patrol the bundled flat. When the battery runs low: dock, charge, undock, and go on to the same place.
     Set num_cycles to -1 to patrol for ever. A pose is stamp;frame;x;y;z;qx;qy;qz;qw, as in Nav2. -->
<root BTCPP_format="4" main_tree_to_execute="Patrol">
  <BehaviorTree ID="Patrol">
    <Repeat num_cycles="2">
      <Sequence>
        <SubTree ID="Visit" place="0;map;2.6;6.4;0;0;0;1;0"/>
        <SubTree ID="Visit" place="0;map;6.8;6.4;0;0;0;0.7071;0.7071"/>
        <SubTree ID="Visit" place="0;map;7.6;1.6;0;0;0;0;1"/>
      </Sequence>
    </Repeat>
  </BehaviorTree>
  <BehaviorTree ID="Visit">
    <RecoveryNode number_of_retries="3">
      <ReactiveSequence>
        <Inverter><IsBatteryLow min_battery="0.3"/></Inverter>
        <NavigateToPose name="Patrol" goal="{place}"/>
      </ReactiveSequence>
      <Sequence>
        <IsBatteryLow min_battery="0.3"/>
        <DockRobot name="Dock" dock_id="home"/>
        <ReactiveFallback>
          <Inverter><IsBatteryLow min_battery="0.9"/></Inverter>
          <KeepRunningUntilFailure>
            <Sequence>
              <Wait name="Charge" wait_duration="2"/>
              <IsBatteryCharging/>
            </Sequence>
          </KeepRunningUntilFailure>
        </ReactiveFallback>
        <UndockRobot name="Undock"/>
      </Sequence>
    </RecoveryNode>
  </BehaviorTree>
</root>
