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
///   - `covariance(position, time)`, a `Vec3` of the covariances uv, uw and vw, in m²/s².
///   - `domain()`, the `Domain` in which the air is known, with any solids.
///   - `kolmogorov_constant()`, the C0 that goes with its dissipation.
template <class P, class T = double>
concept TurbulenceProfile = requires(const P& profile, const Vec3<T>& position, const T& time) {
  { profile.at(position, time) } -> std::same_as<Turbulence<T>>;
};

/// A mean wind: any profile, or a type whose `wind(position, time)` gives it in m/s.
///
/// Optional: `layer()` and `domain()`.
template <class W, class T = double>
concept WindField =
    TurbulenceProfile<W, T> || requires(const W& field, const Vec3<T>& position, const T& time) {
      { field.wind(position, time) } -> std::same_as<Vec3<T>>;
    };

/// How a diffusivity varies along its own axis, as a step of a random walk feels it.
template <Number T>
struct DiffusivityVariation {
  T gradient = T(0.0);   ///< K', m/s
  T curvature = T(0.0);  ///< K'', 1/s
  T bending = T(0.0);    ///< the mean of |K''| as far as the step can go, 1/s
};

namespace detail {

template <class K, class T, class... Arguments>
concept DiffusivityOf = requires(const K& model, const Arguments&... arguments) {
  { model.diffusivity(arguments...) } -> std::same_as<Vec3<T>>;
};

}  // namespace detail

/// An eddy diffusivity (Kx, Ky, Kz), in m²/s, which is continuous and never negative. It has one of
///
///     diffusivity(height)
///     diffusivity(position, time)
///     diffusivity(position, time, age)
///
/// where the age is the time since the tracer's release.
///
/// Optional:
///   - `layer()`, the surfaces that particles reflect from. It is never asked beyond them.
///   - With the first form, `variation(height, spread)`: Kz's `DiffusivityVariation` for a step
///     whose standard deviation is `spread`. Without it, differences are taken across the step.
template <class K, class T = double>
concept DiffusivityModel =
    detail::DiffusivityOf<K, T, T> || detail::DiffusivityOf<K, T, Vec3<T>, T> ||
    detail::DiffusivityOf<K, T, Vec3<T>, T, T>;

}  // namespace waft
