#include <algorithm>
#include <cmath>
#include <memory>
#include <string>
#include <utility>

#include "forwarder.hpp"
#include "nav2_msgs/action/dock_robot.hpp"
#include "nav2_util/lifecycle_node.hpp"
#include "nav2_util/twist_publisher.hpp"
#include "opennav_docking_core/charging_dock.hpp"
#include "opennav_docking_core/docking_exceptions.hpp"
#include "pluginlib/class_list_macros.hpp"
#include "poses.hpp"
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
    lookahead_ = parameter(node, name + ".lookahead", 0.15);
    python_ = std::make_unique<Forwarder<QueryDock>>(node, name, "thalweg_docking", "query_dock", 1.0);
    if (const auto server = std::dynamic_pointer_cast<nav2_util::LifecycleNode>(node)) {
      base_frame_ = parameter<std::string>(node, "base_frame", "base_link");
      clock_ = node->get_clock();
      commands_ = std::make_unique<nav2_util::TwistPublisher>(server, "cmd_vel", 1);
    }
  }

  void cleanup() override
  {
    python_.reset();
    commands_.reset();
  }

  void activate() override
  {
    if (commands_) {
      commands_->on_activate();
    }
  }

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
      bringNearer(pose.pose);
    }
    return answer.found;
  }

  bool isDocked() override
  {
    const bool docked = status().docked;
    if (docked && commands_) {
      // The server leaves its last command standing while it waits for the charge, which drives the robot into the dock.
      auto stop = std::make_unique<geometry_msgs::msg::TwistStamped>();
      stop->header.stamp = clock_->now();
      stop->header.frame_id = base_frame_;
      commands_->publish(std::move(stop));
    }
    return docked;
  }

  bool isCharging() override {return status().charging;}
  bool disableCharging() override {return true;}
  bool hasStoppedCharging() override {return !isCharging();}
  bool isCharger() override {return charges_;}

private:
  /// The server's law reaches the dock's axis only at a point that it puts 0.25 m beyond the pose given, so the robot would
  /// arrive askew. A pose that slides along the axis just ahead of the robot draws it in early. `dock` is in the base frame.
  void bringNearer(geometry_msgs::msg::Pose & dock) const
  {
    const auto [x, y, yaw] = planar(dock);
    const double excess = std::max(0.0, x * std::cos(yaw) + y * std::sin(yaw) - lookahead_);
    dock.position.x -= excess * std::cos(yaw);
    dock.position.y -= excess * std::sin(yaw);
  }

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
  double lookahead_{0.0};  // m
  std::string base_frame_;
  rclcpp::Clock::SharedPtr clock_;
  std::unique_ptr<nav2_util::TwistPublisher> commands_;
  std::unique_ptr<Forwarder<QueryDock>> python_;
  QueryDock::Response answer_;
  Clock::time_point answered_;
};

}  // namespace thalweg_nav2

PLUGINLIB_EXPORT_CLASS(thalweg_nav2::Dock, opennav_docking_core::ChargingDock)
