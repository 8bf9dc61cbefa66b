#pragma once

// What a flow's inlet needs and measurements rarely give: the dissipation, in m²/s³, and the depth
// of the boundary layer (Amicarelli 2025, appendix A). Distances are from the wall.

#include <algorithm>
#include <cmath>
#include <functional>
#include <iterator>
#include <limits>
#include <string_view>
#include <vector>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/levels.hpp>
#include <waft/turbulence/detail/similarity.hpp>
#include <waft/turbulence/schmidt_closures.hpp>

namespace waft {

/// u*³ / (κ r), in a neutral surface layer. It is zero in the viscous sublayer, below 11 ν / u*.
inline double surface_dissipation(double friction_velocity, double distance,
                                  double viscosity = 1.5e-5) {
  detail::require_non_negative("friction_velocity", friction_velocity);
  detail::require_positive("distance", distance);
  detail::require_non_negative("viscosity", viscosity);
  return distance * friction_velocity > 11 * viscosity
             ? std::pow(friction_velocity, 3) / (detail::von_karman * distance)
             : 0;
}

/// u*³ (1 - r/δ)^1.5 / (κ r), in the rest of a neutral boundary layer of depth δ.
inline double outer_dissipation(double friction_velocity, double distance, double depth) {
  detail::require_positive("depth", depth);
  return surface_dissipation(friction_velocity, distance, 0) *
         std::pow(std::max(1 - distance / depth, 0.0), 1.5);
}

/// The turbulence measured at one point of an inlet.
struct InletTurbulence {
  double distance = 0;  ///< m
  double tke = 0;       ///< q, m²/s²
  double sigma_w = 0;   ///< m/s
};

/// The next three are never below this, with which eddies are as large as the wall allows.
inline double least_dissipation(const InletTurbulence& inlet) {
  detail::require_positive("distance", inlet.distance);
  detail::require_non_negative("tke", inlet.tke);
  detail::require_non_negative("sigma_w", inlet.sigma_w);
  return std::sqrt(1.5) / 2 * std::pow(detail::c_mu, 0.75) * inlet.sigma_w * inlet.tke /
         (detail::von_karman * inlet.distance);
}

/// It balances the production of a k-ε model, for a strain rate √(2 Sij Sij) in 1/s.
inline double k_epsilon_dissipation(const InletTurbulence& inlet, double strain_rate) {
  detail::require_non_negative("the rate of strain or shear", strain_rate);
  return std::max(std::sqrt(detail::c_mu) * inlet.tke * strain_rate, least_dissipation(inlet));
}

/// It balances Kato and Launder's production, for the rate that `shear_rate` gives.
inline double kato_launder_dissipation(const InletTurbulence& inlet, double shear) {
  return k_epsilon_dissipation(inlet, shear);
}

/// It balances the production by a measured covariance uw, in m²/s², and dU/dz, in 1/s.
inline double stress_dissipation(const InletTurbulence& inlet, double covariance,
                                 double wind_gradient) {
  detail::require_finite("covariance", covariance);
  detail::require_finite("wind_gradient", wind_gradient);
  return std::max(-covariance * wind_gradient, least_dissipation(inlet));
}

/// A table against the distance from a wall. Any column but the first may be empty.
struct InletProfile {
  std::vector<double> distances;        ///< m, increasing
  std::vector<double> speed = {};       ///< along the wall, m/s
  std::vector<double> covariance = {};  ///< uw, m²/s²
  std::vector<double> tke = {};
  std::vector<double> sigma_u = {};
  std::vector<double> sigma_v = {};
  std::vector<double> dissipation = {};
  double viscosity = 1.5e-5;
};

/// In metres (eq. 11.2). It is the least distance at which the speed is only 1.1 times that at 0.3
/// of the distance, or begins to fall; at which the stress, the TKE or a σ is down to 5% of its
/// first value; or at which the turbulence's Reynolds number is 0.05.
inline double boundary_layer_depth(const InletProfile& profile) {
  const detail::Levels distances(profile.distances, "distances");
  const auto has = [&](std::string_view name, const std::vector<double>& column) {
    if (!column.empty() && std::ssize(column) != distances.size()) {
      detail::fail("there are ", distances.size(), " distances and ", column.size(), " values of ",
                   name, "; each distance needs one");
    }
    for (const double value : column) {
      detail::require_finite(name, value);
    }
    return !column.empty();
  };
  double depth = std::numeric_limits<double>::infinity();
  const auto find_zero = [&](const auto& margin) {
    for (int n = 1; n < distances.size(); ++n) {
      if (margin(n - 1) > 0 && margin(n) <= 0) {
        const double part = margin(n - 1) / (margin(n - 1) - margin(n));
        depth = std::min(depth, std::lerp(distances[n - 1], distances[n], part));
      }
    }
  };
  const auto find_fading = [&](std::string_view name, const std::vector<double>& column) {
    if (has(name, column)) {
      find_zero([&](int n) { return column[n] / column[0] - 0.05; });
    }
  };

  if (const std::vector<double>& speed = profile.speed; has("speed", speed)) {
    find_zero(
        [&](int n) { return speed[n] - 1.1 * distances.locate(0.3 * distances[n]).in(speed); });
    if (const auto peak = std::ranges::adjacent_find(speed, std::greater()); peak != speed.end()) {
      depth = std::min(depth, profile.distances[peak - speed.begin()]);
    }
  }
  find_fading("covariance", profile.covariance);
  find_fading("tke", profile.tke);
  find_fading("sigma_u", profile.sigma_u);
  find_fading("sigma_v", profile.sigma_v);
  if (has("dissipation", profile.dissipation) && !profile.tke.empty()) {
    find_zero([&](int n) {
      return std::pow(2 * profile.tke[n] / 3, 2) -
             0.05 * profile.dissipation[n] * profile.viscosity;
    });
  }
  if (!detail::is_finite(depth)) {
    detail::fail("the boundary layer is deeper than the table, which ends at ", distances.last(),
                 " m");
  }
  return depth;
}

}  // namespace waft
