#pragma once

#include <cstdint>
#include <string>

#include <waft/turbulence/weather.hpp>

namespace waft {

/// One averaging period in a file of weather.
struct WeatherPeriod {
  enum class Status : std::uint8_t { usable, calm, missing };

  double time = 0;        ///< its end, in seconds from 1970 on the file's own clock
  std::string date = {};  ///< the same, as in "1988-03-01T14:00:00"
  Status status = Status::missing;
  Weather weather = {};  ///< only if it is usable
};

}  // namespace waft
