#pragma once

// The law of the wall, for smooth, transitional and rough walls.

#include <algorithm>
#include <cmath>

#include <waft/turbulence/detail/similarity.hpp>
#include <waft/turbulence/schmidt_closures.hpp>

namespace waft::detail {

struct WallLaw {
  double roughness_length;  ///< when fully rough
  double viscosity;

  /// It goes from ν / 9u* to the rough value as the Reynolds number of the equivalent sand, whose
  /// grains are 30 z0, goes from 5 to 70. Amicarelli (2025, section 2) takes 5 z0.
  [[nodiscard]] double roughness_at(double friction_velocity) const {
    const double viscous_length = viscosity / (friction_velocity + 1e-100);
    const double reynolds = 30 * roughness_length / (viscous_length + 1e-100);
    return std::lerp(viscous_length / 9, roughness_length,
                     std::clamp((reynolds - 5) / (70 - 5), 0.0, 1.0));
  }

  /// The stress over the speed at a height, in m/s. In the viscous sublayer it is ν / height.
  [[nodiscard]] double drag(double height, double friction_velocity) const {
    const double logarithm = std::log(height / roughness_at(friction_velocity) + 1);
    return std::max(von_karman * friction_velocity / std::max(logarithm, 1.0), viscosity / height);
  }

  /// The one that goes with a speed at a height.
  [[nodiscard]] double friction_velocity_of(double speed, double height) const {
    double friction_velocity = speed / 15;
    for (int round = 0; round < 8; ++round) {
      friction_velocity = std::sqrt(speed * drag(height, friction_velocity));
    }
    return friction_velocity;
  }
};

/// Cμ^¼ √k. Unlike the stress, it does not vanish where a flow separates.
inline double friction_velocity_from(double tke) { return std::sqrt(std::sqrt(c_mu) * tke); }

}  // namespace waft::detail
