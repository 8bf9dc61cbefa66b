#pragma once

#include <algorithm>

#include <waft/core/detail/parallel.hpp>
#include <waft/core/detail/points.hpp>
#include <waft/spatial/detail/cells.hpp>
#include <waft/spatial/detail/sort_by_key.hpp>

namespace waft::detail {

template <class Real, int D, class NumberOf>
[[gnu::flatten]] void find_slots(const Cells<D>& cells, const CellTable<D>& table,
                                 const Points<Real, D>& points, Range items,
                                 const NumberOf& number_of, Slot* slots) {
  constexpr int lanes = width<Batch<double>>;
  const Index vectors = table.is_plain() ? items.size() / lanes : 0;
  Index n = items.begin;
  for (; n < items.begin + vectors * lanes; n += lanes) {
    const auto x = in_lanes<Real, D>(points, [&](int lane) { return number_of(n + lane); });
    std::ranges::copy(truncated(table.slots_of(cells.cells_of(x))), slots + n);
  }
  for (; n < items.end; ++n) {
    slots[n] = static_cast<Slot>(table.slot_of(cells.cell_of(points.col(number_of(n)))));
  }
}

/// Sorts `count` items by their slots in a table. Item n is the point `number_of(n)`.
template <class Real, int D, class NumberOf>
SortedKeys sort_by_cell(const Cells<D>& cells, const CellTable<D>& table,
                        const Points<Real, D>& points, Index count, const NumberOf& number_of,
                        int threads) {
  Slots slots = large_array<Slot>(count);
  const Blocks blocks{count, 4096};
  parallel_for(blocks.count(), threads, [&](Index block, int /*worker*/) {
    find_slots<Real, D>(cells, table, points, blocks[block], number_of, slots.data());
  });
  return sort_by_key(slots, table.size(), threads);
}

}  // namespace waft::detail
