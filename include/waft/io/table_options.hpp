#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

namespace waft {

enum class DecimalMark : std::uint8_t { detect, point, comma };

/// For every reader of text.
struct TableOptions {
  /// Only a file whose numbers all look like 1,234 needs to be told.
  DecimalMark decimal = DecimalMark::detect;
  std::int64_t max_rows = 100'000'000;
  /// Hears what was assumed, such as the order of the columns in a file with no header.
  std::function<void(std::string_view)> note{};
};

}  // namespace waft
