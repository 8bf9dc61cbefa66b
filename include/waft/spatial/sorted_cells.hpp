#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <functional>
#include <span>

#include <Eigen/Core>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/parallel.hpp>
#include <waft/core/detail/points.hpp>
#include <waft/spatial/detail/cells.hpp>
#include <waft/spatial/detail/index_builder.hpp>
#include <waft/spatial/detail/sort_by_cell.hpp>

namespace waft {
namespace detail {

template <int D>
class SortedCellSearch {
 public:
  static constexpr bool searches_regions = true;

  template <class Real>
  SortedCellSearch(const Points<Real, D>& points, const Point<double, D>& reach, int threads)
      : cells_(points, reach, slices, threads),
        table_(cells_, points.cols()),
        sorted_(sort_by_cell<Real, D>(cells_, table_, points, points.cols(), std::identity(),
                                      threads)) {}

  [[nodiscard]] std::span<const std::uint32_t> order() const { return view_of(sorted_.order); }

  /// `place` is a centre, or the `Bounds` of a few that are within reach of those of the points.
  template <class Place = Point<double, D>, class Visit>
  void for_each_run(const Place& place, Visit&& visit) const {
    cells_.near(place, [&](const CellBox<D>& near) {
      const CellBox<D> box = table_.distinct(near);
      const Index length = box.high[0] - box.low[0] + 1;
      const Index column = table_.column_of(box.low);
      const Index unwrapped = std::min(length, table_.row_length() - column);
      const auto visit_slots = [&](Index first, Index count) {
        const Index begin = sorted_.starts[first];
        if (const Index end = sorted_.starts[first + count]; begin < end) {
          visit(begin, end);
        }
      };
      box.for_each_row([&](const Cell<D>& first) {
        const Index slot = table_.slot_of(first);
        if constexpr (D > 1 && !std::same_as<Place, Bounds<D>>) {
          // A long run is worth a square root, to cut it to the ellipsoid.
          if (unwrapped == length && sorted_.starts[slot + length] - sorted_.starts[slot] > 32) {
            const auto [low, high] = cells_.chord(place, first);
            const Index skipped = std::clamp<Index>(low - first[0], 0, length);
            visit_slots(slot + skipped,
                        std::clamp<Index>(high - first[0] + 1, skipped, length) - skipped);
            return;
          }
        }
        visit_slots(slot, unwrapped);
        if (unwrapped < length) [[unlikely]] {
          visit_slots(slot - column, length - unwrapped);
        }
      });
    });
  }

 private:
  /// Thin cells along a row trim each run closely, and make no more runs.
  static constexpr int slices = 4;

  Cells<D> cells_;
  CellTable<D> table_;
  SortedKeys sorted_;
};

}  // namespace detail

/// The default spatial index. It sorts the points by cell, so that each row of neighbouring cells
/// is one run: nine runs for a search in three dimensions.
struct SortedCells : detail::IndexBuilder<detail::SortedCellSearch> {};

}  // namespace waft
