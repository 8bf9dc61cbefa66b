#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include <waft/core/detail/buffer.hpp>
#include <waft/core/detail/parallel.hpp>

namespace waft::detail {

/// A point's or a cell's number in an index. Four bytes halve an index's memory.
using Slot = std::uint32_t;

/// Unlike a standard vector, it leaves new elements for the threads to touch first.
using Slots = Eigen::Array<Slot, Eigen::Dynamic, 1>;

inline std::span<const Slot> view_of(const Slots& slots) {
  return {slots.data(), static_cast<std::size_t>(slots.size())};
}

struct SortedKeys {
  Slots order;   ///< the items, by key and then by number
  Slots starts;  ///< key k has the places from `starts[k]` up to `starts[k + 1]`
};

/// Turns counts into the places where their items start.
inline void accumulate_starts(std::span<Slot> counts, Slot first) {
  for (Slot& count : counts) {
    first += std::exchange(count, first);
  }
}

/// A stable counting sort of items whose keys are below `key_count`.
///
/// It deals the items into piles by their keys' high bits, and then sorts each pile. Both stages
/// run in parallel, and stay in cache however many keys there are.
inline SortedKeys sort_by_key(const Slots& keys, Index key_count, int threads) {
  struct Item {
    Slot key;
    Slot number;
  };
  const Blocks blocks{keys.size(), std::max<Index>(4096, keys.size() / 256)};
  const auto keys_per_pile = std::max(std::min<Index>(16384, key_count / 16 + 1), key_count / 512);
  const int shift = std::bit_width(static_cast<std::uint64_t>(keys_per_pile - 1));
  const Blocks piles{key_count, Index{1} << shift};

  // Each block has its own, far enough apart that threads share no cache line.
  const Index stride = piles.count() + 16;
  std::vector<Slot> table(stride * blocks.count());
  const auto cursors = [first = table.data(), stride](Index pile, Index block) -> Slot& {
    return first[block * stride + pile];
  };
  parallel_for_each(blocks, threads,
                    [&](Index i, Index block) { ++cursors(keys[i] >> shift, block); });
  std::vector<Slot> pile_starts{0};
  for (Index pile = 0; pile < piles.count(); ++pile) {
    Slot start = pile_starts.back();
    for (Index block = 0; block < blocks.count(); ++block) {
      start += std::exchange(cursors(pile, block), start);
    }
    pile_starts.push_back(start);
  }
  const Buffer<Item> dealt(keys.size());
  parallel_for_each(blocks, threads, [&](Index i, Index block) {
    dealt[cursors(keys[i] >> shift, block)++] = {keys[i], static_cast<Slot>(i)};
  });

  // Placing a key's items moves its cursor from its own start to the next key's.
  SortedKeys sorted{large_array<Slot>(keys.size()), large_array<Slot>(key_count + 1)};
  sorted.starts[0] = 0;
  Slot* next = sorted.starts.data() + 1;
  parallel_for(piles.count(), threads, [&](Index pile, int /*worker*/) {
    const std::span items(dealt.data() + pile_starts[pile], dealt.data() + pile_starts[pile + 1]);
    const std::span counts(next + piles[pile].begin, next + piles[pile].end);
    std::fill(counts.begin(), counts.end(), 0);
    for (const Item& item : items) {
      ++next[item.key];
    }
    accumulate_starts(counts, pile_starts[pile]);
    for (const Item& item : items) {
      sorted.order[next[item.key]++] = item.number;
    }
  });
  return sorted;
}

}  // namespace waft::detail
