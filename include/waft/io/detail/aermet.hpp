#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <istream>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <waft/io/detail/dates.hpp>
#include <waft/io/detail/text_lines.hpp>
#include <waft/io/detail/text_numbers.hpp>
#include <waft/io/weather_period.hpp>

namespace waft::detail {

/// Reads the surface file that AERMET writes for AERMOD: a line about the station, and then one for
/// each hour, whose columns have a fixed order and no names.
class AermetReader {
 public:
  AermetReader(std::istream& input, std::string name, const TableOptions& options)
      : lines_(input, std::move(name)), max_rows_(options.max_rows), numbers_(options.decimal) {}

  std::vector<WeatherPeriod> periods() {
    std::vector<WeatherPeriod> found;
    for (std::string_view line; lines_.next(line);) {
      if (!split_hour(line, found.empty())) {
        continue;
      }
      const WeatherPeriod period = read_hour();
      if (!found.empty() && period.time <= found.back().time) {
        refuse(hour, "ends at ", period.date, ", which is not after ", found.back().date);
      }
      if (std::ssize(found) == max_rows_) {
        lines_.refuse(lines_.number(), "there are more than ", max_rows_,
                      " rows, which is the limit");
      }
      found.push_back(period);
    }
    if (found.empty()) {
      fail(lines_.name(), " has no hours of weather, so it is not an AERMET surface file");
    }
    return found;
  }

 private:
  enum Column : std::uint8_t {
    year,
    month,
    day,
    day_of_year,
    hour,
    heat_flux,
    friction_velocity,
    convective_velocity,
    lapse_rate,
    convective_height,
    mechanical_height,
    obukhov_length,
    roughness_length,
    bowen_ratio,
    albedo,
    speed,
    wind_from,
    wind_height,
    columns
  };

  static constexpr std::array<std::string_view, columns> names{"the year",
                                                               "the month",
                                                               "the day",
                                                               "the day of the year",
                                                               "the hour",
                                                               "the heat flux",
                                                               "u*",
                                                               "w*",
                                                               "the lapse rate",
                                                               "the convective mixing height",
                                                               "the mechanical mixing height",
                                                               "L",
                                                               "z0",
                                                               "the Bowen ratio",
                                                               "the albedo",
                                                               "the wind speed",
                                                               "the wind direction",
                                                               "the wind's height"};

  /// False for a line that holds no hour. Years that were joined have a station's line each.
  bool split_hour(std::string_view line, bool may_be_title) {
    if (is_empty_row(line) || is_comment(line) || line.find("UA_ID") != std::string_view::npos) {
      return false;
    }
    for (const char separator : separators) {
      split(line, separator, cells_);
      if (cells_.size() > hour && std::all_of(cells_.begin(), cells_.begin() + hour, is_number)) {
        separator_ = separator;
        if (cells_.size() < columns) {
          refuse(static_cast<Column>(cells_.size()), "is missing, because the line is cut short");
        }
        return true;
      }
    }
    if (!may_be_title || std::ranges::count_if(split(line, ' '), is_number) > columns / 2) {
      lines_.refuse(lines_.number(), excerpt(trimmed(line)),
                    " does not begin with a date and hour");
    }
    return false;
  }

  WeatherPeriod read_hour() {
    for (int column = 0; column < columns; ++column) {
      numbers_.notice(CellNumber(cells_[column]), lines_.number());
    }
    const int yyyy = full_year(whole(year, 0, 9999));
    const auto midnight = seconds_of_day(yyyy, whole(month, 1, 12), whole(day, 1, 31));
    if (!midnight) {
      refuse(day, "is ", number(day), ", which is not in that month");
    }
    if (*midnight != seconds_of_day(yyyy, 1, 1).value_or(0) + 86400 * (number(day_of_year) - 1)) {
      refuse(day_of_year, "is ", number(day_of_year), ", which does not go with the date");
    }
    WeatherPeriod period{.time = *midnight + 3600 * whole(hour, 1, 24)};
    period.date = date_of(period.time);

    const double length = number(obukhov_length);
    const Weather weather{.friction_velocity = number(friction_velocity),
                          .roughness_length = number(roughness_length),
                          .obukhov_length = length,
                          .mixing_height = std::max(number(mechanical_height),
                                                    length < 0 ? number(convective_height) : 0),
                          .wind_from = number(wind_from),
                          .measurement_height = number(wind_height)};
    // AERMET's codes for what is missing are -9, -999, -99999 and 999.
    if (number(speed) == 0) {
      period.status = WeatherPeriod::Status::calm;
    } else if (0 < number(speed) && number(speed) < 90 && 0 <= weather.wind_from &&
               weather.wind_from <= 360 && 0 < weather.friction_velocity &&
               weather.friction_velocity < 9 && weather.roughness_length > 0 && length > -99990 &&
               length != 0 && weather.mixing_height > 0) {
      period.status = WeatherPeriod::Status::usable;
      period.weather = weather;
    }
    return period;
  }

  double number(Column column) {
    const double value = numbers_.read(cells_[column], separator_, lines_.number(),
                                       [&](const auto&... parts) { refuse(column, parts...); });
    if (!is_finite(value)) {
      refuse(column, "is ", excerpt(cells_[column]), "; it must be a finite number");
    }
    return value;
  }

  int whole(Column column, int least, int most) {
    const double value = number(column);
    if (value < least || value > most || value != std::floor(value)) {
      refuse(column, "is ", value, "; it must be a whole number from ", least, " to ", most);
    }
    return static_cast<int>(value);
  }

  template <class... Parts>
  [[noreturn]] void refuse(Column column, const Parts&... parts) const {
    fail(lines_.name(), ", line ", lines_.number(), ", column ", column + 1, ": ", names[column],
         " ", parts...);
  }

  TextLines lines_;
  std::int64_t max_rows_;
  NumberReader numbers_;
  TextCells cells_;
  char separator_ = ' ';
};

}  // namespace waft::detail
