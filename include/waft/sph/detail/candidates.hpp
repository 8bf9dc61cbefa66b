#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include <waft/core/detail/parallel.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/core/math.hpp>

namespace waft::detail {

/// Calls `visit(places)` with spans of the places in `runs` that are within `reach` of the box
/// round a group. The first `D` rows are the coordinates.
template <int D, class Rows, class Visit>
void for_each_candidate(const Rows& rows, Range group, const std::vector<Range>& runs, double reach,
                        const Visit& visit) {
  using T = Batch<float>;
  std::array<T, D> low;
  std::array<T, D> high;
  unrolled<D>([&](auto axis) {
    float least = rows[axis][group.begin];
    float most = least;
    for (Index place = group.begin; place < group.end; ++place) {
      least = std::min(least, rows[axis][place]);
      most = std::max(most, rows[axis][place]);
    }
    low[axis] = T(least);
    high[axis] = T(most);
  });
  const T edge(static_cast<float>(1.001 * reach * reach));
  constexpr int capacity = 512;
  std::array<std::uint32_t, capacity + width<T>> places;
  int count = 0;
  const auto flush = [&] {
    visit(std::span<const std::uint32_t>(places.data(), count));
    count = 0;
  };
  for (const Range& run : runs) {
    for (Index first = run.begin; first < run.end; first += width<T>) {
      T squared(0.0F);
      unrolled<D>([&](auto axis) {
        const T at = load<T>(rows[axis] + first);
        const T gap = at - math::clamp(at, low[axis], high[axis]);
        squared += gap * gap;
      });
      count += store_numbers_where<T>(
          &places[count], static_cast<std::uint32_t>(first),
          squared < edge && lane_numbers<T>() < T(static_cast<float>(run.end - first)));
      if (count > capacity) {
        flush();
      }
    }
  }
  flush();
}

}  // namespace waft::detail
