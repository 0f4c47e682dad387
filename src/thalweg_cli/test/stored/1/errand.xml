<root BTCPP_format="4">
  <BehaviorTree ID="Errand">
    <Sequence>
      <NavigateToPose name="To the café" goal="1.6;1.0;0"/>
      <Wait wait_duration="0.05"/>
    </Sequence>
  </BehaviorTree>
</root>
