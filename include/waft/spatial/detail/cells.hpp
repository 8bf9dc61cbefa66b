#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

#include <Eigen/Core>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/points.hpp>
#include <waft/core/math.hpp>
#include <waft/spatial/detail/index_builder.hpp>

namespace waft::detail {

template <int D>
using Cell = Eigen::Array<Index, D, 1>;

/// The cells from `low` to `high`, both included.
template <int D>
struct CellBox {
  Cell<D> low;
  Cell<D> high;

  [[nodiscard]] bool empty() const { return (low > high).any(); }

  /// Calls `visit(cell)` with the first cell of each row along the first axis.
  template <class Visit>
  void for_each_row(const Visit& visit) const {
    if constexpr (D == 1) {
      visit(low);
    } else if constexpr (D == 2) {
      for (Cell<D> cell = low; cell[1] <= high[1]; ++cell[1]) {
        visit(cell);
      }
    } else {
      for (Cell<D> cell = low; cell[2] <= high[2]; ++cell[2]) {
        for (cell[1] = low[1]; cell[1] <= high[1]; ++cell[1]) {
          visit(cell);
        }
      }
    }
  }

  template <class Visit>
  void for_each(const Visit& visit) const {
    for_each_row([&](Cell<D> cell) {
      for (; cell[0] <= high[0]; ++cell[0]) {
        visit(cell);
      }
    });
  }
};

/// Space cut into cells one reach wide, or a whole fraction of that along the first axis. Cell 0
/// starts at the origin, so a distant point does not blur the faces of the rest.
template <int D>
class Cells {
 public:
  template <class Real>
  Cells(const Points<Real, D>& points, const Point<double, D>& reach, int slices, int threads)
      : Cells(checked_for_index<Real, D>(points, reach, threads), reach, slices) {}

  /// For points within some bounds.
  Cells(const Bounds<D>& bounds, const Point<double, D>& reach, int slices)
      : reach_(reach),
        per_metre_(reach.cwiseInverse()),
        searched_(bounds.widened(reach)),
        slices_(slices) {
    per_metre_[0] *= slices;
    occupied_ = bounds.empty() ? CellBox<D>{Cell<D>::Zero(), Cell<D>::Zero()}
                               : CellBox<D>{cell_of(bounds.low), cell_of(bounds.high)};
  }

  template <class Derived>
  [[nodiscard]] Cell<D> cell_of(const Eigen::MatrixBase<Derived>& point) const {
    Cell<D> cell;
    unrolled<D>([&](auto axis) { cell[axis.value] = cell_along(axis, point[axis.value]); });
    return cell;
  }

  /// The same for a vector of points, as whole doubles.
  [[nodiscard]] std::array<Batch<double>, D> cells_of(std::array<Batch<double>, D> points) const {
    unrolled<D>([&](auto axis) { points[axis] = math::floor(in_cells(axis, points[axis])); });
    return points;
  }

  /// Calls `visit(box)` with the occupied cells within reach of `centre`, if there are any.
  template <class Visit>
  void near(const Point<double, D>& centre, const Visit& visit) const {
    if (searched_.contains(centre)) {
      visit(CellBox<D>{cell_of(centre - reach_).max(occupied_.low),
                       cell_of(centre + reach_).min(occupied_.high)});
    }
  }

  /// The same for any point of a region that is within reach of the points' bounds.
  template <class Visit>
  void near(const Bounds<D>& region, const Visit& visit) const {
    visit(CellBox<D>{cell_of(region.low - reach_).max(occupied_.low),
                     cell_of(region.high + reach_).min(occupied_.high)});
  }

  /// The first and last cell of a row that the ellipsoid round `centre` can touch.
  [[nodiscard]] std::array<Index, 2> chord(const Point<double, D>& centre,
                                           const Cell<D>& row) const {
    double room = 1 + 1e-9;
    for (int axis = 1; axis < D; ++axis) {
      const double place = in_cells(axis, centre[axis]);
      const double gap =
          std::abs(place - static_cast<double>(row[axis]) - 0.5) - (0.5 + 1e-15 * std::abs(place));
      room -= gap * (gap + std::abs(gap)) / 2;
    }
    const double half = std::sqrt(std::max(room, 0.0)) * reach_[0];
    return {cell_along(0, centre[0] - half), cell_along(0, centre[0] + half)};
  }

  [[nodiscard]] const CellBox<D>& occupied() const { return occupied_; }
  [[nodiscard]] int slices() const { return slices_; }

 private:
  template <Number T>
  [[nodiscard]] T in_cells(int axis, const T& coordinate) const {
    // Cells too far out to number merge into the outermost, which only adds candidates.
    constexpr double farthest = 0x1p61;
    return math::clamp(coordinate * T(per_metre_[axis]), -farthest, farthest);
  }

  [[nodiscard]] Index cell_along(int axis, double coordinate) const {
    return static_cast<Index>(std::floor(in_cells(axis, coordinate)));
  }

  Point<double, D> reach_;
  Point<double, D> per_metre_;
  Bounds<D> searched_;
  CellBox<D> occupied_;
  int slices_;
};

/// Gives each occupied cell a slot in a table, with the first axis fastest.
///
/// The table has at most a few slots for each point. Where the cells are more, as when one point
/// has strayed far, the longest axes wrap round, and cells far apart share a slot.
template <int D>
class CellTable {
 public:
  CellTable(const Cells<D>& cells, Index points)
      : low_(cells.occupied().low), extent_(cells.occupied().high - low_ + 1) {
    // The least budget leaves each axis far longer than one search.
    const auto budget = static_cast<double>(std::max<Index>(
        {points + points / 2, std::min<Index>(6 * points, 1 << 19), 256 << (2 * D)}));
    while (extent_.template cast<double>().prod() > budget) {
      Point<double, D> reaches = extent_.template cast<double>();
      reaches[0] /= cells.slices();
      Index axis = 0;
      reaches.maxCoeff(&axis);
      extent_[axis] = static_cast<Index>(std::bit_floor<std::uint64_t>(extent_[axis] - 1));
      mask_[axis] = extent_[axis] - 1;
    }
  }

  [[nodiscard]] Index size() const { return extent_.prod(); }
  [[nodiscard]] Index row_length() const { return extent_[0]; }

  /// How far along its row of the table a cell is.
  [[nodiscard]] Index column_of(const Cell<D>& cell) const {
    return (cell[0] - low_[0]) & mask_[0];
  }

  [[nodiscard]] Index slot_of(const Cell<D>& cell) const {
    Index slot = 0;
    for (int axis = D - 1; axis >= 0; --axis) {
      slot = slot * extent_[axis] + ((cell[axis] - low_[axis]) & mask_[axis]);
    }
    return slot;
  }

  /// Whether no cells share a slot, and an `int` can number them.
  [[nodiscard]] bool is_plain() const { return (mask_ == -1).all() && size() < Index{1} << 31; }

  /// For a plain table. Its cells are near each other, so their differences are exact.
  [[nodiscard]] Batch<double> slots_of(const std::array<Batch<double>, D>& cells) const {
    using T = Batch<double>;
    T slots(0.0);
    unrolled<D>([&](auto n) {
      constexpr int axis = D - 1 - n;
      slots = slots * T(static_cast<double>(extent_[axis])) +
              (cells[axis] - T(static_cast<double>(low_[axis])));
    });
    return slots;
  }

  /// Trims a box so that no two of its cells share a slot. Its slots stay the same. Only a search
  /// whose reach is lost in the rounding of its centre can be that long.
  [[nodiscard]] CellBox<D> distinct(const CellBox<D>& box) const {
    return {box.low, box.high.min(box.low + extent_ - 1)};
  }

 private:
  Cell<D> low_;
  Cell<D> extent_;
  Cell<D> mask_ = Cell<D>::Constant(-1);
};

}  // namespace waft::detail
