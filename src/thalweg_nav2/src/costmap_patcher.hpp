#pragma once

#include <cstdint>
#include <vector>

#include "nav2_costmap_2d/costmap_2d.hpp"
#include "thalweg_interfaces/msg/costmap_patch.hpp"

namespace thalweg_nav2
{

/// Remembers the costmap that Python has, and describes what has changed since.
class CostmapPatcher
{
public:
  CostmapPatcher();

  /// Holds the costmap's lock only while it compares and copies.
  thalweg_interfaces::msg::CostmapPatch next(nav2_costmap_2d::Costmap2D & costmap);

  /// Makes the next patch hold the whole costmap.
  void forget() {sent_.clear();}

private:
  void addChanges(const uint8_t * costs, thalweg_interfaces::msg::CostmapPatch & patch);

  std::vector<uint8_t> sent_;
  thalweg_interfaces::msg::CostmapPatch geometry_;
  uint64_t revision_;
};

}  // namespace thalweg_nav2
