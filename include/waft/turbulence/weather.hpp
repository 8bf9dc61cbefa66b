#pragma once

#include <limits>
#include <optional>

namespace waft {

struct Weather {
  double friction_velocity = 0;                                     ///< u*, m/s
  double roughness_length = 0;                                      ///< z0, m
  double obukhov_length = std::numeric_limits<double>::infinity();  ///< L, m; negative by day

  /// h, in metres. Without it, the depth that shear alone would mix is taken: 2300 u*^1.5.
  std::optional<double> mixing_height = {};

  double wind_from = 270;  ///< degrees clockwise from north; 270 blows along x

  /// Either of these scales σv, so that it has the measured value at `measurement_height`.
  std::optional<double> sigma_v = {};      ///< m/s
  std::optional<double> sigma_theta = {};  ///< of the wind's direction, degrees
  double measurement_height = 10;          ///< m

  double lid = std::numeric_limits<double>::infinity();  ///< the height of a reflecting surface, m
};

}  // namespace waft
