#pragma once

#include <array>
#include <chrono>
#include <cstddef>
#include <optional>
#include <string_view>

namespace waft::detail {

/// The seconds from 1970 to a date such as 2005-08-28_15:00:00. A `T` or a space may stand for the
/// underscore, and it may end after the day, the hour or the minute.
inline std::optional<double> seconds_of_date(std::string_view date) {
  constexpr std::string_view form = "0000-00-00_00:00:00";
  if (date.size() < 10 || date.size() > form.size() || date.size() % 3 != 1) {
    return {};
  }
  std::array<int, 6> parts{};
  for (std::size_t n = 0, part = 0; n < date.size(); ++n) {
    if (form[n] == '0' && '0' <= date[n] && date[n] <= '9') {
      parts[part] = 10 * parts[part] + (date[n] - '0');
    } else if (date[n] == form[n] || (form[n] == '_' && (date[n] == 'T' || date[n] == ' '))) {
      ++part;
    } else {
      return {};
    }
  }
  const auto day = std::chrono::year(parts[0]) / parts[1] / parts[2];
  if (!day.ok() || parts[3] > 23 || parts[4] > 59 || parts[5] > 59) {
    return {};
  }
  const auto days = static_cast<double>(std::chrono::sys_days(day).time_since_epoch().count());
  return ((24 * days + parts[3]) * 60 + parts[4]) * 60 + parts[5];
}

}  // namespace waft::detail
