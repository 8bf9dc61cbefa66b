#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include <waft/core/cell_grid.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/core/math.hpp>

namespace waft::detail {

/// Where each lane's point is along one axis of a grid.
template <Number T>
struct AxisPlace {
  std::array<int, width<T>> cell;
  T within;     ///< from -1/2 to 1/2 across the cell
  T per_width;  ///< 1/m

  /// The cell whose centre is on the point's other side. Beyond the outermost centres it is the
  /// same cell.
  std::array<int, width<T>> other;
  std::array<float, width<T>> share;      ///< that the other cell has in an interpolation
  std::array<float, width<T>> per_metre;  ///< the gradient of that share
};

/// A point outside the grid, or one that is NaN, is taken to be at its edge.
class CellLocator {
 public:
  explicit CellLocator(const CellGrid& grid) : grid_(grid) {
    for (int level = 0; level < grid.shape().z(); ++level) {
      const double depth = grid.width(2, level);
      const auto per_gap = [&](int other) {
        return 2 / (depth + grid.width(2, std::clamp(other, 0, grid.shape().z() - 1)));
      };
      levels_.push_back(
          {grid.face(2, level) + depth / 2, 1 / depth, {-per_gap(level - 1), per_gap(level + 1)}});
    }
  }

  [[nodiscard]] const CellGrid& grid() const { return grid_; }

  template <Number T>
  [[nodiscard]] std::array<AxisPlace<T>, 3> locate(const Vec3<T>& position) const {
    return {across(position.x, 0), across(position.y, 1), upwards(position.z)};
  }

 private:
  struct Level {
    double centre;
    double per_depth;
    std::array<double, 2> per_gap;  ///< to the centres below and above, with their signs
  };

  template <class To, Number T>
  static std::array<To, width<T>> converted(const T& value) {
    const auto lanes = to_array(value);
    std::array<To, width<T>> result;
    for (int lane = 0; lane < width<T>; ++lane) {
      result[lane] = static_cast<To>(lanes[lane]);
    }
    return result;
  }

  template <Number T>
  [[nodiscard]] AxisPlace<T> across(const T& coordinate, int axis) const {
    const T per_width(1 / grid_.width(axis, 0));
    const T last(grid_.shape()[axis] - 1.0);
    const T raw = (coordinate - T(grid_.face(axis, 0))) * per_width;
    const T cells = math::min(math::select(raw > T(0.0), raw, 0.0), last + T(1.0));
    const T cell = math::min(math::floor(cells), last);
    const T within = cells - cell - T(0.5);
    const T side = math::select(within < T(0.0), T(-1.0), 1.0);
    return {converted<int>(cell),
            within,
            per_width,
            converted<int>(math::clamp(cell + side, 0.0, last)),
            converted<float>(side * within),
            converted<float>(side * per_width)};
  }

  template <Number T>
  [[nodiscard]] AxisPlace<T> upwards(const T& height) const {
    const int count = grid_.shape().z();
    const T ground(grid_.face(2, 0));
    auto lanes =
        to_array(math::min(math::select(height > ground, height, ground), grid_.face(2, count)));
    auto per_depths = lanes;
    AxisPlace<T> place;
    for (int lane = 0; lane < width<T>; ++lane) {
      const int cell = grid_.cell_along(2, lanes[lane]);
      const Level& level = levels_[cell];
      const double rise = lanes[lane] - level.centre;
      const int up = rise < 0 ? 0 : 1;
      place.cell[lane] = cell;
      place.other[lane] = std::clamp(cell + 2 * up - 1, 0, count - 1);
      place.share[lane] = static_cast<float>(rise * level.per_gap[up]);
      place.per_metre[lane] = static_cast<float>(level.per_gap[up]);
      lanes[lane] = static_cast<ScalarOf<T>>(rise);
      per_depths[lane] = static_cast<ScalarOf<T>>(level.per_depth);
    }
    place.per_width = load<T>(per_depths.data());
    place.within = load<T>(lanes.data()) * place.per_width;
    return place;
  }

  CellGrid grid_;
  std::vector<Level> levels_;
};

}  // namespace waft::detail
