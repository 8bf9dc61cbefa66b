#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

namespace waft::detail {

/// The checksum of zlib and PNG, eight bytes at a time.
class Crc32 {
 public:
  void add(std::string_view bytes) {
    static const Tables tables = make_tables();
    const auto byte = [&bytes](std::size_t n) { return static_cast<std::uint8_t>(bytes[n]); };
    for (; bytes.size() >= 8; bytes.remove_prefix(8)) {
      std::uint32_t next = 0;
      for (unsigned n = 0; n < 8; ++n) {
        next ^= tables[7 - n][byte(n) ^ (n < 4 ? state_ >> (8 * n) & 255U : 0)];
      }
      state_ = next;
    }
    for (std::size_t n = 0; n < bytes.size(); ++n) {
      state_ = state_ >> 8U ^ tables[0][(state_ ^ byte(n)) & 255U];
    }
  }

  [[nodiscard]] std::uint32_t value() const { return ~state_; }

 private:
  /// Table n holds what a byte comes to, when n more follow it.
  using Tables = std::array<std::array<std::uint32_t, 256>, 8>;

  static Tables make_tables() {
    Tables tables{};
    for (std::uint32_t byte = 0; byte < 256; ++byte) {
      std::uint32_t rest = byte;
      for (auto& table : tables) {
        for (int bit = 0; bit < 8; ++bit) {
          rest = rest >> 1U ^ ((rest & 1U) * 0xEDB88320U);
        }
        table[byte] = rest;
      }
    }
    return tables;
  }

  std::uint32_t state_ = 0xFFFFFFFF;
};

}  // namespace waft::detail
