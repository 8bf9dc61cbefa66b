#pragma once

#include <array>
#include <cstdint>
#include <utility>

#include <waft/core/detail/simd.hpp>

namespace waft::detail {

using ThreefryKey = std::array<std::uint32_t, 4>;

template <int Round, class Word>
[[gnu::always_inline]] inline void threefry_round(std::array<Word, 4>& x,
                                                  const std::array<std::uint32_t, 5>& schedule) {
  constexpr std::array<int, 8> first_rotation{10, 11, 13, 23, 6, 17, 25, 18};
  constexpr std::array<int, 8> second_rotation{26, 21, 27, 5, 20, 11, 10, 20};
  constexpr int first_partner = Round % 2 == 0 ? 1 : 3;
  constexpr int second_partner = 4 - first_partner;

  x[0] += x[first_partner];
  x[first_partner] = rotate_bits<first_rotation[Round % 8]>(x[first_partner]) ^ x[0];
  x[2] += x[second_partner];
  x[second_partner] = rotate_bits<second_rotation[Round % 8]>(x[second_partner]) ^ x[2];

  if constexpr (Round % 4 == 3) {
    constexpr std::uint32_t injection = (Round + 1) / 4;
    x[0] += Word(schedule[injection % 5]);
    x[1] += Word(schedule[(injection + 1) % 5]);
    x[2] += Word(schedule[(injection + 2) % 5]);
    x[3] += Word(schedule[(injection + 3) % 5] + injection);
  }
}

/// Every counter takes a round before any takes the next.
template <class Word, std::size_t Count, int... Turn>
[[gnu::always_inline]] inline void threefry_rounds(std::array<std::array<Word, 4>, Count>& counters,
                                                   const std::array<std::uint32_t, 5>& schedule,
                                                   std::integer_sequence<int, Turn...> /*turns*/) {
  (threefry_round<Turn / Count>(counters[Turn % Count], schedule), ...);
}

/// Threefry-4x32 with 20 rounds (Salmon, Moraes, Dror and Shaw 2011): 128 random bits as a pure
/// function of a counter and a key. `Word` is `std::uint32_t` or a batch of them. It takes several
/// counters at once, because the rounds of one alone leave most of the processor waiting.
template <class Word, std::size_t Count>
auto threefry(std::array<std::array<Word, 4>, Count> counters, const ThreefryKey& key) {
  constexpr std::uint32_t parity = 0x1bd11bda;
  const std::array<std::uint32_t, 5> schedule{key[0], key[1], key[2], key[3],
                                              parity ^ key[0] ^ key[1] ^ key[2] ^ key[3]};
  unrolled<Count>([&](auto c) { unrolled<4>([&](auto n) { counters[c][n] += Word(key[n]); }); });
  threefry_rounds(counters, schedule, std::make_integer_sequence<int, 20 * Count>());
  return counters;
}

}  // namespace waft::detail
