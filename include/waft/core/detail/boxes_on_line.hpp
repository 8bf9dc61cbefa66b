#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include <Eigen/Core>

#include <waft/core/grid.hpp>

namespace waft::detail {

/// Calls `visit(node, enters, leaves)` for each box of a map that a line crosses. The line runs
/// from 0 to 1.
template <class Visit>
void for_each_box_on(const Grid<2>& map, const Eigen::Array2d& from, const Eigen::Array2d& to,
                     const Visit& visit) {
  std::array<double, 2> shape{};
  std::array<double, 2> start{};
  std::array<double, 2> line{};
  double done = 0;
  double leaves = 1;
  for (int axis = 0; axis < 2; ++axis) {
    shape[axis] = static_cast<double>(map.shape()[axis]);
    start[axis] = (from[axis] - map.origin()[axis]) / map.spacing()[axis] + 0.5;
    line[axis] = (to[axis] - from[axis]) / map.spacing()[axis];
    if (line[axis] != 0) {
      const double low = -start[axis] / line[axis];
      const double high = (shape[axis] - start[axis]) / line[axis];
      done = std::max(done, std::min(low, high));
      leaves = std::min(leaves, std::max(low, high));
    } else if (start[axis] < 0 || start[axis] >= shape[axis]) {
      return;
    }
  }
  const auto first_box = [&](int axis) {
    return std::clamp(std::floor(start[axis] + done * line[axis]), 0.0, shape[axis] - 1);
  };
  std::array box{first_box(0), first_box(1)};
  const auto is_on_map = [&](int axis) { return 0 <= box[axis] && box[axis] < shape[axis]; };
  const auto exit_along = [&](int axis) {
    return line[axis] == 0 ? 2 : (box[axis] + (line[axis] > 0 ? 1 : 0) - start[axis]) / line[axis];
  };
  while (done < leaves && is_on_map(0) && is_on_map(1)) {
    const std::array exits{exit_along(0), exit_along(1)};
    const int axis = exits[0] <= exits[1] ? 0 : 1;
    const double next = std::clamp(exits[axis], done, leaves);
    visit(static_cast<Eigen::Index>(box[0] + shape[0] * box[1]), done, next);
    box[axis] += line[axis] > 0 ? 1 : -1;
    done = next;
  }
}

}  // namespace waft::detail
