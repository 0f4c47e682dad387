#include <algorithm>
#include <deque>
#include <memory>
#include <mutex>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "costmap_patcher.hpp"
#include "forwarder.hpp"
#include "nav2_core/controller.hpp"
#include "nav2_core/controller_exceptions.hpp"
#include "nav2_msgs/action/follow_path.hpp"
#include "pluginlib/class_list_macros.hpp"
#include "poses.hpp"
#include "thalweg_interfaces/srv/compute_velocity.hpp"

namespace thalweg_nav2
{

using thalweg_interfaces::srv::ComputeVelocity;

class Controller : public nav2_core::Controller
{
public:
  void configure(
    const rclcpp_lifecycle::LifecycleNode::WeakPtr & parent, std::string name, std::shared_ptr<tf2_ros::Buffer> tf,
    std::shared_ptr<nav2_costmap_2d::Costmap2DROS> costmap) override
  {
    const auto node = parent.lock();
    logger_ = node->get_logger().get_child(name);
    tf_ = tf;
    costmap_ = costmap;
    standing_.plugin = std::string(node->get_name()) + "/" + name;
    standing_.controller = parameter<std::string>(node, name + ".controller", "");
    standing_.goal_number = standing_.plan_number = std::random_device{}();
    python_ = std::make_unique<Forwarder<ComputeVelocity>>(node, name, "thalweg_controller", "compute_velocity", 0.04);
  }

  void cleanup() override {python_.reset();}
  void activate() override {}
  void deactivate() override {}

  void setPlan(const nav_msgs::msg::Path & path) override
  {
    plan_.clear();
    for (const auto & pose : path.poses) {
      const auto vertex = planar(pose.pose);
      plan_.insert(plan_.end(), vertex.begin(), vertex.end());
    }
    plan_frame_ = path.header.frame_id;
    plan_is_new_ = true;
    const std::lock_guard<std::mutex> lock(mutex_);
    ++standing_.plan_number;
  }

  void setSpeedLimit(const double & limit, const bool & percentage) override
  {
    const std::lock_guard<std::mutex> lock(mutex_);
    standing_.speed_limit = limit;
    standing_.percentage = percentage;
  }

  void reset() override
  {
    const std::lock_guard<std::mutex> lock(mutex_);
    ++standing_.goal_number;
    logForwarding();
  }

  geometry_msgs::msg::TwistStamped computeVelocityCommands(
    const geometry_msgs::msg::PoseStamped & pose, const geometry_msgs::msg::Twist &, nav2_core::GoalChecker *) override
  {
    const auto began = Clock::now(), deadline = python_->deadline();
    auto response = python_->call(request(pose), deadline);
    if (response && response->resend) {
      patcher_.forget();
      plan_is_new_ = true;
      response = python_->call(request(pose), deadline);
    }
    const std::chrono::duration<double> taken = Clock::now() - began;
    record({taken.count() - (response ? response->seconds : 0.0), taken.count()}, !response);
    if (!response) {
      // The only failure that Nav2 rides out, at zero velocity, for its failure_tolerance.
      throw nav2_core::NoValidControl(python_->silence());
    }
    throwOnError(response->error_code, response->error_msg);
    geometry_msgs::msg::TwistStamped command;
    command.twist.linear.x = response->velocity[0];
    command.twist.linear.y = response->velocity[1];
    command.twist.angular.z = response->velocity[2];
    return command;
  }

private:
  static constexpr size_t kCyclesKept = 10000;

  struct Cycle
  {
    double forwarding, whole;  // s
  };

  ComputeVelocity::Request::SharedPtr request(const geometry_msgs::msg::PoseStamped & pose)
  {
    std::unique_lock<std::mutex> lock(mutex_);
    auto made = std::make_shared<ComputeVelocity::Request>(standing_);
    lock.unlock();
    try {
      const auto moved = tf_->lookupTransform(pose.header.frame_id, plan_frame_, tf2::TimePointZero).transform;
      made->costmap_from_plan = {moved.translation.x, moved.translation.y, yawOf(moved.rotation)};
    } catch (const tf2::TransformException & error) {
      throw nav2_core::ControllerTFError(error.what());
    }
    made->stamp = pose.header.stamp;
    made->pose = planar(pose.pose);
    made->costmap = patcher_.next(*costmap_->getCostmap());
    if (std::exchange(plan_is_new_, false)) {
      made->plan = plan_;
    }
    return made;
  }

  static void throwOnError(uint16_t code, const std::string & reason)
  {
    using Code = nav2_msgs::action::FollowPath::Result;
    switch (code) {
      case Code::NONE: return;
      case Code::INVALID_CONTROLLER: throw nav2_core::InvalidController(reason);
      case Code::TF_ERROR: throw nav2_core::ControllerTFError(reason);
      case Code::INVALID_PATH: throw nav2_core::InvalidPath(reason);
      case Code::PATIENCE_EXCEEDED: throw nav2_core::PatienceExceeded(reason);
      case Code::FAILED_TO_MAKE_PROGRESS: throw nav2_core::FailedToMakeProgress(reason);
      case Code::NO_VALID_CONTROL: throw nav2_core::NoValidControl(reason);
      case Code::CONTROLLER_TIMED_OUT: throw nav2_core::ControllerTimedOut(reason);
      default: throw nav2_core::ControllerException(reason);
    }
  }

  void record(Cycle cycle, bool late)
  {
    const std::lock_guard<std::mutex> lock(mutex_);
    late_ += late;
    cycles_.push_back(cycle);
    if (cycles_.size() > kCyclesKept) {
      cycles_.pop_front();
    }
  }

  double percentileMs(double Cycle::* part, size_t percent)
  {
    const auto at = cycles_.begin() + cycles_.size() * percent / 100;
    std::nth_element(cycles_.begin(), at, cycles_.end(), [part](auto & a, auto & b) {return a.*part < b.*part;});
    return 1e3 * ((*at).*part);
  }

  void logForwarding()
  {
    if (cycles_.empty()) {
      return;
    }
    RCLCPP_INFO(
      logger_,
      "forwarding added %.2f ms at the median and %.2f ms at the 99th percentile of %zu cycles, "
      "which took %.2f and %.2f ms in all; %zu were late",
      percentileMs(&Cycle::forwarding, 50), percentileMs(&Cycle::forwarding, 99), cycles_.size(),
      percentileMs(&Cycle::whole, 50), percentileMs(&Cycle::whole, 99), late_);
    cycles_.clear();
    late_ = 0;
  }

  rclcpp::Logger logger_{rclcpp::get_logger("thalweg_nav2")};
  std::shared_ptr<tf2_ros::Buffer> tf_;
  std::shared_ptr<nav2_costmap_2d::Costmap2DROS> costmap_;
  std::unique_ptr<Forwarder<ComputeVelocity>> python_;
  CostmapPatcher patcher_;
  std::vector<double> plan_;
  std::string plan_frame_;
  bool plan_is_new_{false};

  std::mutex mutex_;  // for what follows: speed limits arrive on another thread
  ComputeVelocity::Request standing_;
  std::deque<Cycle> cycles_;
  size_t late_{0};
};

}  // namespace thalweg_nav2

PLUGINLIB_EXPORT_CLASS(thalweg_nav2::Controller, nav2_core::Controller)
