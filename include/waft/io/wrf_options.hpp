#pragma once

#include <limits>
#include <optional>
#include <string>
#include <vector>

#include <Eigen/Core>

namespace waft {

/// Degrees north and east.
struct LatitudeLongitude {
  double latitude = 0;
  double longitude = 0;
};

struct WrfOptions {
  /// Dates such as "2005-08-28_15:00". The records that span them are read; by default, all.
  std::string from = {};
  std::string to = {};

  /// With a place, only the columns within `reach` metres of it along each axis are read.
  std::optional<LatitudeLongitude> around = {};
  double reach = 50'000;

  double top = std::numeric_limits<double>::infinity();  ///< levels are read up to it, m

  /// How many times the lowest level is halved, to hold the surface layer's profile; from 0 to 8.
  int surface_levels = 3;

  /// In metres, in place of the file's own or of what its winds imply.
  std::optional<double> roughness_length = {};
};

/// A value for each column at one time, with x fastest. What the file lacks is estimated.
struct WrfSurface {
  Eigen::ArrayXd terrain;            ///< above sea level, m
  Eigen::ArrayXd roughness_length;   ///< m
  Eigen::ArrayXd friction_velocity;  ///< m/s
  Eigen::ArrayXd obukhov_length;     ///< m; infinite in neutral air
  Eigen::ArrayXd mixing_height;      ///< m

  /// The file's variables that went into these and the turbulence.
  std::vector<std::string> variables = {};
};

}  // namespace waft
