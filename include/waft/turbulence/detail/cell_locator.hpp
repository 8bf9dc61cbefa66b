#pragma once

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include <waft/core/cell_grid.hpp>
#include <waft/core/detail/levels.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/core/math.hpp>

namespace waft::detail {

/// Where each lane's point is along one axis of a grid.
template <Number T>
struct AxisPlace {
  std::array<int, width<T>> cell;
  T within;     ///< from -1/2 to 1/2 across the cell
  T per_width;  ///< 1/m

  /// The lower of the two cells between whose centres the point is interpolated. Beyond the
  /// outermost centres, one has all the weight.
  std::array<int, width<T>> below;
  std::array<float, width<T>> share;  ///< that the upper cell has
  T per_metre;                        ///< the gradient of that share
};

/// A point outside the grid, or one that is NaN, is taken to be at its edge.
class CellLocator {
 public:
  explicit CellLocator(const CellGrid& grid)
      : grid_(grid),
        per_width_{1 / grid.width(0, 0), 1 / grid.width(1, 0)},
        heights_(faces_and_centres(grid), "heights of the cells' faces and centres") {
    const int count = grid.shape().z();
    for (int half = 0; half < 2 * count; ++half) {
      const int cell = half / 2;
      const int below = std::max(std::min((half - 1) / 2, count - 2), 0);
      const bool outermost = half == 0 || half + 1 == 2 * count;
      halves_.push_back(
          {.centre = heights_[2 * cell + 1],
           .per_depth = 1 / grid.width(2, cell),
           .per_gap = outermost ? 0 : 1 / (heights_[2 * below + 3] - heights_[2 * below + 1]),
           .share = static_cast<double>(cell - below),
           .below = below});
    }
  }

  [[nodiscard]] const CellGrid& grid() const { return grid_; }

  template <Number T>
  [[nodiscard]] std::array<AxisPlace<T>, 3> locate(const Vec3<T>& position) const {
    return {across(position.x, 0), across(position.y, 1), upwards(position.z)};
  }

 private:
  /// The lower or upper half of a level.
  struct Half {
    double centre;
    double per_depth;
    double per_gap;
    double share;  ///< at the centre
    int below;
  };

  static std::vector<double> faces_and_centres(const CellGrid& grid) {
    std::vector<double> heights{grid.face(2, 0)};
    for (int level = 0; level < grid.shape().z(); ++level) {
      heights.push_back(grid.face(2, level) + grid.width(2, level) / 2);
      heights.push_back(grid.face(2, level + 1));
    }
    return heights;
  }

  template <Number T>
  [[nodiscard]] AxisPlace<T> across(const T& coordinate, int axis) const {
    const T per_width(per_width_[axis]);
    const T last(grid_.shape()[axis] - 1.0);
    const T raw = (coordinate - T(grid_.face(axis, 0))) * per_width;
    const T cells = math::min(math::select(raw > T(0.0), raw, 0.0), last + T(1.0));
    const T cell = math::min(math::floor(cells), last);
    const T centres = cells - T(0.5);
    const T inner = math::clamp(centres, 0.0, last);
    const T below = math::max(math::min(math::floor(inner), last - T(1.0)), 0.0);
    return {
        truncated(cell),  centres - cell,           per_width,
        truncated(below), to_floats(inner - below), math::select(inner == centres, per_width, 0.0)};
  }

  template <Number T>
  [[nodiscard]] AxisPlace<T> upwards(const T& height) const {
    const T ground(heights_.first());
    const T z = math::min(math::select(height > ground, height, ground), heights_.last());
    const auto numbers = heights_.intervals_of(z);
    const auto read = [&](auto Half::* number) {
      return from_lanes<T>([&](int lane) { return halves_[numbers[lane]].*number; });
    };
    const T rise = z - read(&Half::centre);
    AxisPlace<T> place;
    unrolled<width<T>>([&](auto lane) {
      place.cell[lane] = numbers[lane] >> 1;
      place.below[lane] = halves_[numbers[lane]].below;
    });
    place.per_width = read(&Half::per_depth);
    place.within = rise * place.per_width;
    place.per_metre = read(&Half::per_gap);
    place.share = to_floats(read(&Half::share) + rise * place.per_metre);
    return place;
  }

  CellGrid grid_;
  std::array<double, 2> per_width_;
  Levels heights_;
  std::vector<Half> halves_;
};

}  // namespace waft::detail
