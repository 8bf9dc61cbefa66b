// The quick way to read the numbers that make up nearly all of a table. `NumberScanner` is its slow
// twin, and takes whatever this declines.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>

#include <waft/io/detail/text.hpp>

namespace waft::detail {

/// Appends a run of digits to a number, which may wrap round. Eight bytes are taken at once, with
/// no branch on how many of them are digits.
[[gnu::always_inline]] inline const char* take_digits(const char* next, const char* end,
                                                      std::uint64_t& number) {
  static constexpr std::array<std::uint64_t, 9> tens{
      1, 10, 100, 1000, 10'000, 100'000, 1'000'000, 10'000'000, 100'000'000};
  constexpr std::uint64_t ones = 0x0101'0101'0101'0101;
  while (std::endian::native == std::endian::little && end - next >= 8) {
    std::uint64_t word = 0;
    std::memcpy(&word, next, 8);
    word ^= '0' * ones;
    const unsigned count = std::countr_zero(((word + 0x76 * ones) | word) & 0x80 * ones) / 8;
    // The digits go to the top, and then neighbours join in twos, fours and eights.
    word = word << (32 - 4 * count) << (32 - 4 * count);
    word = (word * 10 + (word >> 8U)) & 0x00FF'00FF'00FF'00FF;
    word = (word * 100 + (word >> 16U)) & 0x0000'FFFF'0000'FFFF;
    number = number * tens[count] + static_cast<std::uint32_t>(word * 10'000 + (word >> 32U));
    next += count;
    if (count < 8) {
      return next;
    }
  }
  for (; next != end && is_digit(*next); ++next) {
    number = 10 * number + (*next - '0');
  }
  return next;
}

/// For a number that has too many digits for one exact operation.
inline bool read_long_number(std::string_view text, bool usual_letters, double& value) {
  std::array<char, 48> copy;
  if (!usual_letters && text.size() <= copy.size()) {
    const auto usual = [](char c) { return c == ',' ? '.' : c == 'd' || c == 'D' ? 'e' : c; };
    text = {copy.data(), std::transform(text.begin(), text.end(), copy.data(), usual)};
  }
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && stop == text.data() + text.size();
}

/// Takes a minus, digits with `mark` among them, and an exponent after E or D. The value is finite
/// and correctly rounded. Returns where it ends, or null.
[[gnu::always_inline]] inline const char* take_number(const char* first, const char* end, char mark,
                                                      double& value) {
  // Signs come at random, so a branch on them would be mispredicted.
  const auto minus = static_cast<int>(first != end && *first == '-');
  std::uint64_t digits = 0;
  const char* next = take_digits(first + minus, end, digits);
  auto length = next - first - minus;
  std::ptrdiff_t power = 0;
  if (next != end && *next == mark) {
    const char* const fraction = next + 1;
    next = take_digits(fraction, end, digits);
    power = fraction - next;
    length -= power;
  }
  const char letter = next == end ? ' ' : static_cast<char>(*next | ' ');
  if (letter == 'e' || letter == 'd') {
    ++next;
    const bool small = next != end && *next == '-';
    const char* const start = next + (small || (next != end && *next == '+') ? 1 : 0);
    std::uint64_t exponent = 0;
    next = take_digits(start, end, exponent);
    length = next == start || next - start > 4 ? 0 : length;
    power += (small ? -1 : 1) * static_cast<std::ptrdiff_t>(exponent % 10'000);
  }
  if (length == 0) {
    return nullptr;
  }
  // A double holds these powers, and whole numbers up to 2⁵³, so one operation rounds only once.
  static constexpr std::array powers{1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                     1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                     1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
  if (length > 19 || digits > std::uint64_t{1} << 53U || power < -22 || power > 22) {
    return read_long_number({first, next}, mark != ',' && letter != 'd', value) ? next : nullptr;
  }
  const auto exact = static_cast<double>(static_cast<std::int64_t>(digits));
  value = (1 - 2 * minus) * (power < 0 ? exact / powers[-power] : exact * powers[power]);
  return next;
}

/// Whether a row has just so many plain numbers, and nothing else. A `separator` that is a space
/// stands for several.
inline bool read_plain_row(std::string_view row, char separator, char mark,
                           std::span<double> values) {
  const char* next = row.data();
  const char* const end = next + row.size();
  for (double& value : values) {
    if (&value != values.data()) {
      if (next == end || *next != separator) {
        return false;
      }
      ++next;
    }
    while (next != end && *next == ' ') {
      ++next;
    }
    next = take_number(next, end, mark, value);
    if (next == nullptr) {
      return false;
    }
  }
  return std::all_of(next, end, is_blank);
}

inline bool read_plain_number(std::string_view text, char mark, double& value) {
  return read_plain_row(text, ' ', mark, {&value, 1});
}

}  // namespace waft::detail
