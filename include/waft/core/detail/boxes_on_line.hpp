#pragma once

#include <algorithm>

#include <Eigen/Core>

#include <waft/core/grid.hpp>

namespace waft::detail {

/// Calls `visit(node, enters, leaves)` for each box of a map that a line crosses. The line runs
/// from 0 to 1.
template <class Visit>
void for_each_box_on(const Grid<2>& map, const Eigen::Array2d& from, const Eigen::Array2d& to,
                     const Visit& visit) {
  const Eigen::Array2d shape = map.shape().cast<double>();
  const Eigen::Array2d start = (from - map.origin().array()) / map.spacing().array() + 0.5;
  const Eigen::Array2d line = (to - from) / map.spacing().array();
  double done = 0;
  double leaves = 1;
  for (int axis = 0; axis < 2; ++axis) {
    if (line[axis] != 0) {
      const double low = -start[axis] / line[axis];
      const double high = (shape[axis] - start[axis]) / line[axis];
      done = std::max(done, std::min(low, high));
      leaves = std::min(leaves, std::max(low, high));
    } else if (start[axis] < 0 || start[axis] >= shape[axis]) {
      return;
    }
  }
  Eigen::Array2d box = (start + done * line).floor().max(0.0).min(shape - 1);
  while (done < leaves && (box >= 0 && box < shape).all()) {
    const Eigen::Array2d face = box + (line > 0).cast<double>();
    const Eigen::Array2d exits = (line != 0).select((face - start) / line, 2.0);
    const int axis = exits[0] <= exits[1] ? 0 : 1;
    const double next = std::clamp(exits[axis], done, leaves);
    visit(static_cast<Eigen::Index>(box[0] + shape[0] * box[1]), done, next);
    box[axis] += line[axis] > 0 ? 1 : -1;
    done = next;
  }
}

}  // namespace waft::detail
