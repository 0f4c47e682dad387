#include <memory>
#include <string>

#include "forwarder.hpp"
#include "nav2_msgs/action/dock_robot.hpp"
#include "opennav_docking_core/charging_dock.hpp"
#include "opennav_docking_core/docking_exceptions.hpp"
#include "pluginlib/class_list_macros.hpp"
#include "thalweg_interfaces/srv/query_dock.hpp"

namespace thalweg_nav2
{

using geometry_msgs::msg::PoseStamped;
using thalweg_interfaces::srv::QueryDock;

class Dock : public opennav_docking_core::ChargingDock
{
public:
  void configure(
    const rclcpp_lifecycle::LifecycleNode::WeakPtr & parent, const std::string & name,
    std::shared_ptr<tf2_ros::Buffer>) override
  {
    const auto node = parent.lock();
    name_ = name;
    charges_ = parameter(node, name + ".charges", true);
    python_ = std::make_unique<Forwarder<QueryDock>>(node, name, "thalweg_docking", "query_dock", 1.0);
  }

  void cleanup() override {python_.reset();}
  void activate() override {}
  void deactivate() override {}

  PoseStamped getStagingPose(const geometry_msgs::msg::Pose & pose, const std::string & frame) override
  {
    PoseStamped dock;
    dock.header.frame_id = frame;
    dock.pose = pose;
    return ask(QueryDock::Request::STAGING_POSE, dock).pose;
  }

  bool getRefinedPose(PoseStamped & pose, std::string id) override
  {
    const auto & answer = ask(QueryDock::Request::REFINED_POSE, pose, id);
    if (answer.found) {
      pose = answer.pose;
    }
    return answer.found;
  }

  bool isDocked() override {return status().docked;}
  bool isCharging() override {return status().charging;}
  bool disableCharging() override {return true;}
  bool hasStoppedCharging() override {return !isCharging();}
  bool isCharger() override {return charges_;}

private:
  /// The server asks several things in each cycle, and one answer holds them all.
  const QueryDock::Response & status()
  {
    constexpr std::chrono::milliseconds kFresh{5};
    return Clock::now() < answered_ + kFresh ? answer_ : ask(QueryDock::Request::STATUS);
  }

  const QueryDock::Response & ask(uint8_t question, const PoseStamped & pose = PoseStamped(), const std::string & id = "")
  {
    auto request = std::make_shared<QueryDock::Request>();
    request->question = question;
    request->dock_type = name_;
    request->id = id;
    request->pose = pose;
    const auto response = python_->call(request, python_->deadline());
    if (!response) {
      throw opennav_docking_core::FailedToDetectDock(python_->silence());
    }
    using Code = nav2_msgs::action::DockRobot::Result;
    switch (response->error_code) {
      case Code::NONE: break;
      case Code::DOCK_NOT_VALID: throw opennav_docking_core::DockNotValid(response->error_msg);
      case Code::FAILED_TO_DETECT_DOCK: throw opennav_docking_core::FailedToDetectDock(response->error_msg);
      default: throw opennav_docking_core::DockingException(response->error_msg);
    }
    answered_ = Clock::now();
    return answer_ = *response;
  }

  bool charges_{true};
  std::unique_ptr<Forwarder<QueryDock>> python_;
  QueryDock::Response answer_;
  Clock::time_point answered_;
};

}  // namespace thalweg_nav2

PLUGINLIB_EXPORT_CLASS(thalweg_nav2::Dock, opennav_docking_core::ChargingDock)
