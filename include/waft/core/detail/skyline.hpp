#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include <Eigen/Core>

#include <waft/core/cell_grid.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/core/math.hpp>

namespace waft::detail {

/// The top of the solids in each column of a grid, and in each two by two or fewer that adjoin. One
/// look-up then shows that most short lines meet no solid.
class Skyline {
 public:
  Skyline(const CellGrid& cells, std::span<const std::uint8_t> solid)
      : columns_{cells.shape().x(), cells.shape().y()},
        corner_{cells.face(0, 0), cells.face(1, 0)},
        per_width_{1 / cells.width(0, 0), 1 / cells.width(1, 0)},
        tops_(place_of(0, 2 * columns_[1] + 1), -unlimited) {
    for (int index = 0; index < cells.size(); ++index) {
      if (solid[index] != 0) {
        const Eigen::Array3i cell = cells.cell_at(index);
        const bool highest = cell.z() + 1 == cells.shape().z();
        for (int n = 0; n < 9; ++n) {
          tops_[place_of(2 * cell.x() + n % 3, 2 * cell.y() + n / 3)] =
              highest ? unlimited : cells.face(2, cell.z() + 1);
        }
      }
    }
  }

  /// A height that no solid exceeds between two points. It is infinite if they are far apart.
  template <Number T>
  [[nodiscard]] T between(const Vec3<T>& a, const Vec3<T>& b) const {
    const Span<T> x = span_of(a.x, b.x, 0);
    const Span<T> y = span_of(a.y, b.y, 1);
    const auto rows = truncated(x.first + x.last);
    const auto columns = truncated(y.first + y.last);
    const T top =
        from_lanes<T>([&](int lane) { return tops_[place_of(rows[lane] + 1, columns[lane] + 1)]; });
    return math::select(math::max(x.last - x.first, y.last - y.first) > T(1.0), T(unlimited), top);
  }

 private:
  static constexpr double unlimited = std::numeric_limits<double>::infinity();

  template <Number T>
  struct Span {
    T first;
    T last;
  };

  /// The columns that an interval touches, with a margin for rounding. NaN goes to the first.
  template <Number T>
  [[nodiscard]] Span<T> span_of(const T& a, const T& b, int axis) const {
    const double margin = 4 * std::numeric_limits<ScalarOf<T>>::epsilon() *
                          (std::abs(corner_[axis] * per_width_[axis]) + columns_[axis]);
    const auto column = [&](const T& coordinate, double shift) {
      const T raw = (coordinate - T(corner_[axis])) * T(per_width_[axis]) + T(shift);
      return math::floor(math::min(math::select(raw > T(0.0), raw, 0.0), columns_[axis] - 1.0));
    };
    return {column(math::min(a, b), -margin), column(math::max(a, b), margin)};
  }

  [[nodiscard]] std::size_t place_of(std::size_t row, std::size_t column) const {
    return row + column * (2 * columns_[0] + 1);
  }

  std::array<int, 2> columns_;
  std::array<double, 2> corner_;
  std::array<double, 2> per_width_;
  std::vector<double> tops_;  ///< of the columns from i to j at i + j + 1, along each axis
};

}  // namespace waft::detail
