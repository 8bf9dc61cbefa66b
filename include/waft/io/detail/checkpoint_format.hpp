// A checkpoint is "WAFTCKPT", a version in 4 bytes, entries, and the CRC-32 of all that. An entry
// is a byte with the length of its name, the name, a letter for the kind of its items, a byte with
// their size, their count in 8 bytes, and the items. Everything is little-endian.
#pragma once

#include <bit>
#include <concepts>
#include <cstdint>
#include <string_view>
#include <type_traits>

namespace waft::detail::checkpoint {

static_assert(std::endian::native == std::endian::little, "checkpoints are little-endian");

inline constexpr std::string_view magic = "WAFTCKPT";
inline constexpr std::uint32_t version = 1;

template <class T>
inline constexpr char kind_of = std::same_as<T, char>    ? 'c'
                                : std::floating_point<T> ? 'f'
                                : std::is_signed_v<T>    ? 'i'
                                                         : 'u';

/// Calls `visit` with each number of each field.
template <class Visit>
auto each_number(Visit visit) {
  return [visit](auto&... fields) {
    const auto one = [&visit]<class Field>(Field& field) {
      if constexpr (std::is_arithmetic_v<Field>) {
        visit(field);
      } else {
        for (auto n = field.size(); n > 0; --n) {
          visit(field(field.size() - n));
        }
      }
    };
    (one(fields), ...);
  };
}

}  // namespace waft::detail::checkpoint
