#pragma once

namespace waft {

/// What takes mass from the air. Particles lose weight and stay in flight, which adds no noise.
/// Only settling takes them whole.
struct Removal {
  double decay_rate = 0;    ///< 1/s, which is ln 2 over the half-life
  double washout_rate = 0;  ///< 1/s, at every height

  /// The flux to the ground over the mean concentration in the layer just above it, m/s.
  double deposition_velocity = 0;

  /// The depth of that layer, m. `ParticleInCell` takes its lowest cells instead.
  double deposition_depth = 1;

  /// The speed at which the tracer falls through the air, m/s. What it brings to the ground adds to
  /// the dry deposit.
  double settling_velocity = 0;
};

/// Where the mass that has been released so far is now, in kilograms.
struct MassBudget {
  double released = 0;
  double airborne = 0;
  double decayed = 0;
  double washed_out = 0;
  double deposited = 0;  ///< dry
  double escaped = 0;    ///< through an open boundary

  /// What is not accounted for, which is rounding.
  [[nodiscard]] double imbalance() const {
    return released - (airborne + decayed + washed_out + deposited + escaped);
  }
};

}  // namespace waft
