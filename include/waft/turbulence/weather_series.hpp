#pragma once

#include <iterator>
#include <vector>

#include <waft/turbulence/air_column.hpp>

namespace waft {

/// Profiles at given times, such as hourly weather. The air changes linearly between them, and is
/// not known before the first or after the last. A mixing height may rise and fall freely.
class WeatherSeries : public AirColumn {
 public:
  struct Parameters {
    std::vector<double> times;  ///< s, increasing
    std::vector<AirColumn> profiles;
  };

  explicit WeatherSeries(const Parameters& parameters)
      : AirColumn(parameters.times, parameters.profiles) {}
};

}  // namespace waft
