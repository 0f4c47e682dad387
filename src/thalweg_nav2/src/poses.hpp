#pragma once

#include <array>
#include <cmath>

#include "geometry_msgs/msg/pose.hpp"

namespace thalweg_nav2
{

inline double yawOf(const geometry_msgs::msg::Quaternion & q)
{
  return std::atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z);
}

/// x, y, yaw
inline std::array<double, 3> planar(const geometry_msgs::msg::Pose & pose)
{
  return {pose.position.x, pose.position.y, yawOf(pose.orientation)};
}

}  // namespace thalweg_nav2
