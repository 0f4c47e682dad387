#include <memory>
#include <string>

#include "behaviortree_cpp/bt_factory.h"
#include "nav2_behavior_tree/bt_action_node.hpp"
#include "thalweg_interfaces/action/run_mission.hpp"

namespace thalweg_nav2
{

/// Runs a tree in Thalweg's mission node.
class RunMission : public nav2_behavior_tree::BtActionNode<thalweg_interfaces::action::RunMission>
{
public:
  RunMission(const std::string & name, const BT::NodeConfig & config)
  : BtActionNode(name, "run_mission", config) {}

  static BT::PortsList providedPorts()
  {
    return providedBasicPorts(
      {
        BT::InputPort<std::string>("behavior_tree", "A bundled tree's name, or a path on the mission node's computer"),
        BT::OutputPort<uint16_t>("error_code_id", "0, or the code of the action that failed"),
        BT::OutputPort<std::string>("error_msg", "Why it failed"),
      });
  }

  void on_tick() override {getInput("behavior_tree", goal_.behavior_tree);}

  BT::NodeStatus on_success() override {return end(BT::NodeStatus::SUCCESS);}
  BT::NodeStatus on_aborted() override {return end(BT::NodeStatus::FAILURE);}
  BT::NodeStatus on_cancelled() override {return end(BT::NodeStatus::SUCCESS);}

private:
  BT::NodeStatus end(BT::NodeStatus status)
  {
    setOutput("error_code_id", result_.result->error_code);
    setOutput("error_msg", result_.result->error_msg);
    return status;
  }
};

}  // namespace thalweg_nav2

BT_REGISTER_NODES(factory)
{
  factory.registerNodeType<thalweg_nav2::RunMission>("RunMission");
}
