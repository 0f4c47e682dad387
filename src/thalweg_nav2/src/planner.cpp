#include <cmath>
#include <memory>
#include <string>
#include <vector>

#include "costmap_patcher.hpp"
#include "forwarder.hpp"
#include "nav2_core/global_planner.hpp"
#include "nav2_core/planner_exceptions.hpp"
#include "nav2_msgs/action/compute_path_to_pose.hpp"
#include "pluginlib/class_list_macros.hpp"
#include "poses.hpp"
#include "thalweg_interfaces/srv/plan_path.hpp"

namespace thalweg_nav2
{

using geometry_msgs::msg::PoseStamped;
using thalweg_interfaces::srv::PlanPath;

class Planner : public nav2_core::GlobalPlanner
{
public:
  void configure(
    const rclcpp_lifecycle::LifecycleNode::WeakPtr & parent, std::string name, std::shared_ptr<tf2_ros::Buffer>,
    std::shared_ptr<nav2_costmap_2d::Costmap2DROS> costmap) override
  {
    const auto node = parent.lock();
    clock_ = node->get_clock();
    costmap_ = costmap;
    settings_.plugin = std::string(node->get_name()) + "/" + name;
    settings_.planner = parameter<std::string>(node, name + ".planner", "");
    settings_.allow_unknown = parameter(node, name + ".allow_unknown", false);
    settings_.tolerance = parameter(node, name + ".tolerance", 0.5);
    python_ = std::make_unique<Forwarder<PlanPath>>(node, name, "thalweg_planner", "plan_path", 5.0);
  }

  void cleanup() override {python_.reset();}
  void activate() override {}
  void deactivate() override {}

  nav_msgs::msg::Path createPlan(
    const PoseStamped & start, const PoseStamped & goal, std::function<bool()> cancelled) override
  {
    const auto deadline = python_->deadline();
    auto request = std::make_shared<PlanPath::Request>(settings_);
    request->start = planar(start.pose);
    request->goal = planar(goal.pose);
    describeRobot(*request);
    request->costmap = patcher_.next(*costmap_->getCostmap());
    auto response = python_->call(request, deadline, cancelled);
    if (response && response->resend) {
      patcher_.forget();
      request->costmap = patcher_.next(*costmap_->getCostmap());
      response = python_->call(request, deadline, cancelled);
    }
    if (!response && cancelled && cancelled()) {
      throw nav2_core::PlannerCancelled("cancelled");
    }
    if (!response) {
      throw nav2_core::PlannerTimedOut(python_->silence());
    }
    throwOnError(response->error_code, response->error_msg);
    return densified(response->path, request->costmap.resolution);
  }

private:
  void describeRobot(PlanPath::Request & request) const
  {
    request.radius = costmap_->getLayeredCostmap()->getInscribedRadius();
    if (!costmap_->getUseRadius()) {
      for (const auto & corner : costmap_->getRobotFootprint()) {
        request.footprint.insert(request.footprint.end(), {corner.x, corner.y});
      }
    }
  }

  static void throwOnError(uint16_t code, const std::string & reason)
  {
    using Code = nav2_msgs::action::ComputePathToPose::Result;
    switch (code) {
      case Code::NONE: return;
      case Code::INVALID_PLANNER: throw nav2_core::InvalidPlanner(reason);
      case Code::TF_ERROR: throw nav2_core::PlannerTFError(reason);
      case Code::START_OUTSIDE_MAP: throw nav2_core::StartOutsideMapBounds(reason);
      case Code::GOAL_OUTSIDE_MAP: throw nav2_core::GoalOutsideMapBounds(reason);
      case Code::START_OCCUPIED: throw nav2_core::StartOccupied(reason);
      case Code::GOAL_OCCUPIED: throw nav2_core::GoalOccupied(reason);
      case Code::TIMEOUT: throw nav2_core::PlannerTimedOut(reason);
      case Code::NO_VALID_PATH: throw nav2_core::NoValidPathCouldBeFound(reason);
      default: throw nav2_core::PlannerException(reason);
    }
  }

  /// Nav2 checks only a path's poses, so they must be at most a cell apart.
  nav_msgs::msg::Path densified(const std::vector<double> & vertices, double spacing) const
  {
    nav_msgs::msg::Path path;
    path.header.frame_id = costmap_->getGlobalFrameID();
    path.header.stamp = clock_->now();
    PoseStamped pose;
    pose.header = path.header;
    for (size_t at = 0; at + 3 <= vertices.size(); at += 3) {
      const size_t next = at + 6 <= vertices.size() ? at + 3 : at;
      const double dx = vertices[next] - vertices[at], dy = vertices[next + 1] - vertices[at + 1];
      const int parts = std::max(1, static_cast<int>(std::ceil(std::hypot(dx, dy) / spacing - 1e-6)));
      pose.pose.orientation.z = std::sin(vertices[at + 2] / 2);
      pose.pose.orientation.w = std::cos(vertices[at + 2] / 2);
      for (int part = 0; part < parts; ++part) {
        pose.pose.position.x = vertices[at] + dx * part / parts;
        pose.pose.position.y = vertices[at + 1] + dy * part / parts;
        path.poses.push_back(pose);
      }
    }
    return path;
  }

  rclcpp::Clock::SharedPtr clock_;
  std::shared_ptr<nav2_costmap_2d::Costmap2DROS> costmap_;
  PlanPath::Request settings_;
  CostmapPatcher patcher_;
  std::unique_ptr<Forwarder<PlanPath>> python_;
};

}  // namespace thalweg_nav2

PLUGINLIB_EXPORT_CLASS(thalweg_nav2::Planner, nav2_core::GlobalPlanner)
