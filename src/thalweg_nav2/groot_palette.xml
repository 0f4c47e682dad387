<!-- In Groot, import this beside Nav2's nav2_tree_nodes.xml. -->
<root BTCPP_format="4">
  <TreeNodesModel>
    <Action ID="RunMission">
      <input_port name="behavior_tree">A bundled tree's name, or a path on the mission node's computer</input_port>
      <input_port name="server_name">Action server name</input_port>
      <input_port name="server_timeout">Time for the server to acknowledge, in ms</input_port>
      <output_port name="error_code_id">0, or the code of the action that failed</output_port>
      <output_port name="error_msg">Why it failed</output_port>
    </Action>
  </TreeNodesModel>
</root>
