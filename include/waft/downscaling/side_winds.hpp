#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>
#include <waft/core/number.hpp>

namespace waft {

/// The guide of Rousseau and colleagues (2007): one cell of a weather model, with a wind on each of
/// its sides. Inside, each side is weighted by one over its distance.
class SideWinds {
 public:
  struct Parameters {
    Eigen::Vector3d low = Eigen::Vector3d::Zero();  ///< the cell's corners, m
    Eigen::Vector3d high = Eigen::Vector3d::Zero();
    std::array<Vec3<double>, 6> winds = {};  ///< m/s: west, east, south, north, bottom and top
  };

  explicit SideWinds(const Parameters& parameters) : cell_(parameters) {
    for (int axis = 0; axis < 3; ++axis) {
      detail::require_positive("a side of the cell", cell_.high[axis] - cell_.low[axis]);
    }
    for (const auto& [u, v, w] : cell_.winds) {
      detail::require_finite("a side's wind", Eigen::Vector3d(u, v, w));
    }
  }

  [[nodiscard]] Vec3<double> wind(const Vec3<double>& position, double /*time*/) const {
    const std::array at{position.x, position.y, position.z};
    Vec3<double> sum;
    double total = 0;
    for (int side = 0; side < 6; ++side) {
      const int axis = side / 2;
      const double share = (at[axis] - cell_.low[axis]) / (cell_.high[axis] - cell_.low[axis]);
      const double weight = 1 / std::max(side % 2 == 0 ? share : 1 - share, 1e-30);
      sum = sum + weight * cell_.winds[side];
      total += weight;
    }
    return 1 / total * sum;
  }

 private:
  Parameters cell_;
};

}  // namespace waft
