#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include <waft/core/detail/parallel.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/core/math.hpp>
#include <waft/spatial/detail/sift.hpp>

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
  const auto for_each_run = [&](const auto& take) {
    for (const Range& run : runs) {
      take(run.begin, run.end);
    }
  };
  const auto is_near = [&](Index first) {
    T squared(0.0F);
    unrolled<D>([&](auto axis) {
      const T at = load<T>(rows[axis] + first);
      const T gap = at - math::clamp(at, low[axis], high[axis]);
      squared += gap * gap;
    });
    return squared < edge;
  };
  sift<T>(for_each_run, is_near, visit);
}

}  // namespace waft::detail
