#pragma once

#include <concepts>

#include <waft/core/number.hpp>

namespace waft {

/// The wind's statistics at one place and time.
template <Number T>
struct Turbulence {
  Vec3<T> wind = {};       ///< mean velocity, m/s
  Vec3<T> sigma = {};      ///< standard deviation of each component, m/s; positive
  T dissipation = T(0.0);  ///< rate of loss of turbulent kinetic energy ε, m²/s³; positive
};

/// How each component's σ varies along its own axis.
template <Number T>
struct SigmaVariation {
  Vec3<T> gradient = {};  ///< (∂σu/∂x, ∂σv/∂y, ∂σw/∂z), 1/s

  /// √(Σ σ |∂²σ/∂x²|), 1/s. It only limits the time step, at a peak or trough of σ where the
  /// gradient does not. A profile with neither can leave it at zero.
  T curvature_rate = T(0.0);
};

/// What the air does: `at(position, time)` gives the `Turbulence` there.
///
/// Optional:
///   - `layer()`, the surfaces that particles reflect from. `at` is never asked beyond them.
///   - `sigma_variation(position, time)`. Without it, central differences are taken.
template <class P, class T = double>
concept TurbulenceProfile = requires(const P& profile, const Vec3<T>& position, const T& time) {
  { profile.at(position, time) } -> std::same_as<Turbulence<T>>;
};

}  // namespace waft
