#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <istream>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <waft/io/detail/dates.hpp>
#include <waft/io/detail/table_reader.hpp>
#include <waft/io/weather_period.hpp>
#include <waft/turbulence/detail/similarity.hpp>

namespace waft::detail {

/// The z0 with which the similarity profile has `speed` at `height`, in units of u*. It is from
/// 1e-9 of that height to all of it.
inline double roughness_for(double speed, double height, double inverse_length) {
  double low = 1e-9 * height;
  double high = height;
  for (int n = 0; n < 60; ++n) {
    const double middle = std::sqrt(low * high);
    (wind_profile(height, middle, inverse_length) > speed ? low : high) = middle;
  }
  return low;
}

class EddyProReader {
 public:
  EddyProReader(std::istream& input, std::string name, const TableOptions& options)
      : table_(input, std::move(name),
               {{{{"date"}, Measure::text},
                 {{"time"}, Measure::text},
                 {{"DOY"}, Measure::number, false},
                 {{"u*", "ustar"}, Measure::speed},
                 {{"L"}, Measure::length},
                 {{"(z-d)/L"}},
                 {{"wind_speed"}, Measure::speed},
                 {{"wind_dir"}, Measure::angle},
                 {{"v_var"}, Measure::variance, false}}},
               options) {}

  std::vector<WeatherPeriod> periods() {
    std::vector<WeatherPeriod> found;
    while (table_.next()) {
      WeatherPeriod period{.time = read_time()};
      period.date = date_of(period.time);
      if (!found.empty() && period.time <= found.back().time) {
        table_.refuse(time, "is ", period.date, ", which is not after ", found.back().date);
      }
      read_weather(period);
      found.push_back(std::move(period));
    }
    return found;
  }

 private:
  enum Column : std::uint8_t {
    date,
    time,
    day_of_year,
    friction_velocity,
    obukhov_length,
    stability,
    speed,
    wind_from,
    variance
  };

  /// NaN, if it is missing.
  double value(Column column) {
    const double found = table_.number_or_nan(column);
    return found == -9999 || found == -6999 ? std::nan("") : found;
  }

  void read_weather(WeatherPeriod& period) {
    const double u_star = value(friction_velocity);
    const double length = value(obukhov_length);
    const double height = length * value(stability);
    const double wind = value(speed);
    const double direction = value(wind_from);
    const double v_var = value(variance);
    if (wind == 0 || u_star == 0) {
      period.status = WeatherPeriod::Status::calm;
    } else if (is_finite(u_star + height + wind + direction + 1 / length) && u_star > 0 &&
               wind > 0 && 1e-3 < height && height < 1e4) {
      period.status = WeatherPeriod::Status::usable;
      period.weather = {.friction_velocity = u_star,
                        .roughness_length = roughness_for(wind / u_star, height, 1 / length),
                        .obukhov_length = length,
                        .wind_from = direction,
                        .sigma_v = v_var > 0 ? std::optional(std::sqrt(v_var)) : std::nullopt,
                        .measurement_height = height};
    }
  }

  static std::vector<int> whole_numbers(std::string_view text) {
    std::vector<int> numbers;
    for (std::size_t n = 0; n < text.size(); ++n) {
      if (is_digit(text[n])) {
        if (n == 0 || !is_digit(text[n - 1])) {
          numbers.push_back(0);
        }
        numbers.back() = std::min(10 * numbers.back() + (text[n] - '0'), 99999);
      }
    }
    return numbers;
  }

  double read_time() {
    const std::string text = lower_case(plain_text(table_.text(time)));
    std::vector<int> parts = whole_numbers(text);
    const bool twelve_hours = text.ends_with("am") || text.ends_with("pm");
    const bool valid =
        text.find(':') != std::string::npos && parts.size() >= 2 && parts.size() <= 3;
    parts.resize(3);
    const int hour = twelve_hours ? parts[0] % 12 + (text.ends_with("pm") ? 12 : 0) : parts[0];
    const int seconds = (60 * hour + parts[1]) * 60 + parts[2];
    if (!valid || parts[1] > 59 || parts[2] > 59 || seconds > 86400) {
      table_.refuse(time, "is ", excerpt(text), "; it must be like 13:30");
    }
    return read_day(seconds) + seconds;
  }

  /// A spreadsheet may have rewritten the date. The day of the year then says which number is the
  /// month.
  double read_day(int seconds) {
    const std::string text = plain_text(table_.text(date));
    const std::vector<int> parts = whole_numbers(text);
    const bool numeric = text.find_first_not_of("0123456789-./ :T") == std::string::npos;
    const bool year_first = parts.size() >= 3 && parts[0] > 31;
    const double counted = value(day_of_year);
    std::vector<double> days;
    const auto consider = [&](int year, int month, int day) {
      const std::optional<double> midnight = seconds_of_day(full_year(year), month, day);
      const double new_year = seconds_of_day(full_year(year), 1, 1).value_or(0);
      if (midnight && std::ranges::count(days, *midnight) == 0 &&
          (year_first ||
           !(std::abs((*midnight + seconds - new_year) / 86400 + 1 - counted) > 1.1))) {
        days.push_back(*midnight);
      }
    };
    if (numeric && year_first) {
      consider(parts[0], parts[1], parts[2]);
    } else if (numeric && parts.size() >= 3) {
      consider(parts[2], parts[1], parts[0]);
      if (text.find('.') == std::string::npos) {
        consider(parts[2], parts[0], parts[1]);
      }
    }
    if (days.size() != 1) {
      table_.refuse(date, "is ", excerpt(text),
                    days.empty() ? "" : ", which may be either of two days",
                    "; write it like 2024-03-29");
    }
    return days[0];
  }

  TableReader table_;
};

}  // namespace waft::detail
