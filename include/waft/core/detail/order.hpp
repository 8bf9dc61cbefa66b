#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <vector>

namespace waft::detail {

/// The keys' numbers, sorted by key and then by number. Every use shares this one sort, since each
/// kind of sort costs a user's build half a second.
inline std::vector<std::size_t> order_of(const std::vector<std::array<double, 2>>& keys) {
  std::vector<std::size_t> order(keys.size());
  for (std::size_t n = 0; n < order.size(); ++n) {
    order[n] = n;
  }
  std::sort(order.data(), order.data() + order.size(), [keys = keys.data()](auto a, auto b) {
    const int part = keys[a][0] == keys[b][0] ? 1 : 0;
    return keys[a][part] == keys[b][part] ? a < b : keys[a][part] < keys[b][part];
  });
  return order;
}

}  // namespace waft::detail
