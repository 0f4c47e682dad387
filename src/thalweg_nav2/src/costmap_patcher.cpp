#include "costmap_patcher.hpp"

#include <algorithm>
#include <cstring>
#include <mutex>
#include <random>

namespace thalweg_nav2
{

using thalweg_interfaces::msg::CostmapPatch;

// Revisions start at random, so that those of a restarted server are not mistaken for earlier ones.
CostmapPatcher::CostmapPatcher()
: revision_(static_cast<uint64_t>(std::random_device{}()) << 31 | 1) {}

CostmapPatch CostmapPatcher::next(nav2_costmap_2d::Costmap2D & costmap)
{
  const std::lock_guard<nav2_costmap_2d::Costmap2D::mutex_t> lock(*costmap.getMutex());
  CostmapPatch patch;
  patch.size_x = costmap.getSizeInCellsX();
  patch.size_y = costmap.getSizeInCellsY();
  patch.resolution = costmap.getResolution();
  patch.origin_x = costmap.getOriginX();
  patch.origin_y = costmap.getOriginY();
  const uint8_t * costs = costmap.getCharMap();
  if (sent_.empty() || patch != geometry_) {
    geometry_ = patch;
    sent_.assign(costs, costs + static_cast<size_t>(patch.size_x) * patch.size_y);
    patch.costs = sent_;
  } else {
    patch.base_revision = revision_;
    addChanges(costs, patch);
  }
  patch.revision = ++revision_;
  return patch;
}

void CostmapPatcher::addChanges(const uint8_t * costs, CostmapPatch & patch)
{
  constexpr size_t kBlock = 256;  // cells compared at a time
  for (size_t block = 0; block < sent_.size(); block += kBlock) {
    size_t first = block, end = std::min(block + kBlock, sent_.size());
    if (std::memcmp(costs + first, sent_.data() + first, end - first) == 0) {
      continue;
    }
    while (costs[first] == sent_[first]) {
      ++first;
    }
    while (costs[end - 1] == sent_[end - 1]) {
      --end;
    }
    patch.run_starts.push_back(first);
    patch.run_lengths.push_back(end - first);
    patch.costs.insert(patch.costs.end(), costs + first, costs + end);
    std::copy(costs + first, costs + end, sent_.data() + first);
  }
}

}  // namespace thalweg_nav2
