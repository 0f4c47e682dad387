#pragma once

#include <algorithm>
#include <chrono>
#include <functional>
#include <memory>
#include <string>
#include <thread>

#include "nav2_util/node_utils.hpp"
#include "rclcpp/rclcpp.hpp"
#include "rclcpp_lifecycle/lifecycle_node.hpp"

namespace thalweg_nav2
{

using Clock = std::chrono::steady_clock;
using NodePointer = rclcpp_lifecycle::LifecycleNode::SharedPtr;

template<class T>
T parameter(const NodePointer & node, const std::string & name, const T & fallback)
{
  nav2_util::declare_parameter_if_not_declared(node, name, rclcpp::ParameterValue(fallback));
  return node->get_parameter(name).get_value<T>();
}

/// Calls a Python node's service with a deadline. It has an executor of its own, since the
/// server's executor carries the bond and the lifecycle and must never wait for Python.
template<class Service>
class Forwarder
{
public:
  /// Reads the parameters `<plugin>.server` (the Python node's name) and `<plugin>.timeout` (s).
  Forwarder(
    const NodePointer & node, const std::string & plugin, const std::string & server, const std::string & service,
    double timeout)
  : server_(parameter(node, plugin + ".server", server)),
    timeout_(parameter(node, plugin + ".timeout", timeout)),
    group_(node->create_callback_group(rclcpp::CallbackGroupType::MutuallyExclusive, false)),
    client_(node->create_client<Service>(server_ + "/" + service, rclcpp::ServicesQoS(), group_))
  {
    executor_.add_callback_group(group_, node->get_node_base_interface());
  }

  Clock::time_point deadline() const {return Clock::now() + std::chrono::duration_cast<Clock::duration>(timeout_);}

  /// The response, or null if the deadline passed or the call was cancelled.
  typename Service::Response::SharedPtr call(
    const typename Service::Request::SharedPtr & request, Clock::time_point deadline,
    const std::function<bool()> & cancelled = nullptr)
  {
    const auto worth_waiting = [&] {return rclcpp::ok() && Clock::now() < deadline && !(cancelled && cancelled());};
    const auto slice = [&] {
        return std::clamp<Clock::duration>(deadline - Clock::now(), Clock::duration::zero(), kLongestWait);
      };
    while (!client_->service_is_ready()) {
      if (!worth_waiting()) {
        return nullptr;
      }
      std::this_thread::sleep_for(slice());
    }
    auto pending = client_->async_send_request(request);
    do {
      if (executor_.spin_until_future_complete(pending, slice()) == rclcpp::FutureReturnCode::SUCCESS) {
        return pending.get();
      }
    } while (worth_waiting());
    client_->remove_pending_request(pending);
    return nullptr;
  }

  /// Why there was no response.
  std::string silence() const
  {
    if (!client_->service_is_ready()) {
      return std::string(client_->get_service_name()) + " is not served; start and activate " + server_;
    }
    return server_ + " did not answer within " + std::to_string(std::lround(1e3 * timeout_.count())) + " ms";
  }

private:
  static constexpr std::chrono::milliseconds kLongestWait{10};

  std::string server_;
  std::chrono::duration<double> timeout_;
  rclcpp::CallbackGroup::SharedPtr group_;
  typename rclcpp::Client<Service>::SharedPtr client_;
  rclcpp::executors::SingleThreadedExecutor executor_;
};

}  // namespace thalweg_nav2
