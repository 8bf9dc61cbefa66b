#pragma once

#include <limits>

#include <waft/core/detail/points.hpp>
#include <waft/spatial/detail/cells.hpp>
#include <waft/spatial/detail/index_builder.hpp>
#include <waft/spatial/detail/sort_by_key.hpp>

namespace waft {
namespace detail {

template <int D>
class LinkedCellSearch {
 public:
  template <class Real>
  LinkedCellSearch(const Points<Real, D>& points, const Point<double, D>& reach, int threads)
      : cells_(points, reach, 1, threads),
        table_(cells_, points.cols()),
        heads_(Slots::Constant(table_.size(), none)),
        next_(points.cols()) {
    for (Index i = points.cols() - 1; i >= 0; --i) {
      Slot& head = heads_[table_.slot_of(cells_.cell_of(points.col(i)))];
      next_[i] = head;
      head = static_cast<Slot>(i);
    }
  }

  template <class Visit>
  void for_each_run(const Point<double, D>& centre, Visit&& visit) const {
    cells_.near(centre, [&](const CellBox<D>& near) {
      table_.distinct(near).for_each([&](const Cell<D>& cell) {
        for (Slot i = heads_[table_.slot_of(cell)]; i != none; i = next_[i]) {
          visit(Index{i}, Index{i} + 1);
        }
      });
    });
  }

 private:
  static constexpr Slot none = std::numeric_limits<Slot>::max();

  Cells<D> cells_;
  CellTable<D> table_;
  Slots heads_;
  Slots next_;
};

}  // namespace detail

/// The index of Shao and Yee (2004): each cell heads a linked list of its points. It copies no
/// coordinates, so it is the smallest index, and since it yields one point at a time, the slowest.
struct LinkedCells : detail::IndexBuilder<detail::LinkedCellSearch> {};

}  // namespace waft
