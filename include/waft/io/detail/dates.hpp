#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace waft::detail {

/// The seconds from 1970 to the start of a day, if there is such a day.
inline std::optional<double> seconds_of_day(int year, int month, int day) {
  if (year < 0 || year > 9999 || month < 1 || month > 12 || day < 1 || day > 31) {
    return {};
  }
  const auto date = std::chrono::year(year) / month / day;
  if (!date.ok()) {
    return {};
  }
  return 86400 * static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count());
}

/// A year of two digits is from 1950 to 2049.
inline int full_year(int year) { return year >= 100 ? year : year + (year < 50 ? 2000 : 1900); }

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
  const std::optional<double> midnight = seconds_of_day(parts[0], parts[1], parts[2]);
  if (!midnight || parts[3] > 23 || parts[4] > 59 || parts[5] > 59) {
    return {};
  }
  return *midnight + (parts[3] * 60 + parts[4]) * 60 + parts[5];
}

/// As in 2005-08-28T15:00:00.
inline std::string date_of(double seconds) {
  using namespace std::chrono;
  const sys_seconds time{std::chrono::seconds(std::llround(seconds))};
  const year_month_day day(floor<days>(time));
  const hh_mm_ss clock(time - floor<days>(time));
  std::string date;
  const auto put = [&date](long long number, std::size_t digits, std::string_view after) {
    const std::string text = std::to_string(number);
    date.append(digits - std::min(digits, text.size()), '0').append(text).append(after);
  };
  put(static_cast<int>(day.year()), 4, "-");
  put(static_cast<unsigned>(day.month()), 2, "-");
  put(static_cast<unsigned>(day.day()), 2, "T");
  put(clock.hours().count(), 2, ":");
  put(clock.minutes().count(), 2, ":");
  put(clock.seconds().count(), 2, "");
  return date;
}

}  // namespace waft::detail
