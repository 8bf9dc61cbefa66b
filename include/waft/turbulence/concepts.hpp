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

/// What the air does: `at(position, time)` gives the `Turbulence` there.
///
/// Optional:
///   - `layer()`, the surfaces that particles reflect from. `at` is never asked beyond them.
///   - `sigma_gradient(position, time)`, the `Vec3` (∂σu/∂x, ∂σv/∂y, ∂σw/∂z). Without it, central
///     differences are taken.
template <class P, class T = double>
concept TurbulenceProfile = requires(const P& profile, const Vec3<T>& position, const T& time) {
  { profile.at(position, time) } -> std::same_as<Turbulence<T>>;
};

}  // namespace waft
