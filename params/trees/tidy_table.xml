<!-- Find the tables, and carry each object from the one with most to the empty one. -->
<root BTCPP_format="4" main_tree_to_execute="TidyTable">
  <BehaviorTree ID="TidyTable">
    <Sequence>
      <SurveyTables name="Survey the tables" source="{source}" target_height="{height}" places="{places}"/>
      <ForEachPose poses="{places}" pose="{place}">
        <Sequence>
          <PickObject name="Pick an object" table="{source}" place_height="{height}"/>
          <PlaceObject name="Set it down" place="{place}"/>
        </Sequence>
      </ForEachPose>
    </Sequence>
  </BehaviorTree>
</root>
