#pragma once

#include <array>
#include <cstdint>
#include <span>

#include <waft/core/detail/parallel.hpp>
#include <waft/core/detail/simd.hpp>

namespace waft::detail {

/// Calls `visit(places)` with long lists of the places that `is_near(first)` picks from each vector
/// of some runs. `for_each_run(take)` calls `take(begin, end)` for each of those.
template <class T, class ForEachRun, class IsNear, class Visit>
void sift(const ForEachRun& for_each_run, const IsNear& is_near, const Visit& visit) {
  constexpr int capacity = 512;
  std::array<std::uint32_t, capacity + width<Batch<float>>> places;
  int count = 0;
  for_each_run([&](Index begin, Index end) {
    T left = T(static_cast<ScalarOf<T>>(end - begin)) - lane_numbers<T>();
    for (; begin < end; begin += width<T>, left -= T(width<T>)) {
      count += store_numbers_where<T>(&places[count], static_cast<std::uint32_t>(begin),
                                      is_near(begin) && left > T(0.0));
      if (count > capacity) {
        visit(std::span<const std::uint32_t>(places.data(), count));
        count = 0;
      }
    }
  });
  visit(std::span<const std::uint32_t>(places.data(), count));
}

}  // namespace waft::detail
