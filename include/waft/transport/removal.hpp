#pragma once

#include <functional>

#include <Eigen/Core>

namespace waft {

/// What takes mass from the air. Particles lose weight and stay in flight, which adds no noise.
/// Only settling takes them whole.
struct Removal {
  double decay_rate = 0;    ///< 1/s, which is ln 2 over the half-life
  double washout_rate = 0;  ///< 1/s

  /// The flux to the ground over the mean concentration in the layer just above it, m/s.
  double deposition_velocity = 0;

  /// The depth of that layer, m. `ParticleInCell` takes its lowest cells instead.
  double deposition_depth = 1;

  /// The speed at which the tracer falls through the air, m/s. What it brings to the ground adds to
  /// the dry deposit.
  double settling_velocity = 0;

  /// The shares of the washout rate and of the deposition velocity that hold at a place, from 0 to
  /// 1, as for a shower, a cloud or a map of land use. Threads call them at once, in the middle of
  /// each step, which may lie just beyond a surface.
  std::function<double(const Eigen::Vector3d& position)> washout_share{};
  std::function<double(const Eigen::Vector3d& position)> deposition_share{};
};

}  // namespace waft
