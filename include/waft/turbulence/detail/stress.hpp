#pragma once

// The Reynolds stress V as the product L Lᵀ. Any L with a positive diagonal gives a realisable
// stress, so L is what gets interpolated.

#include <array>
#include <concepts>
#include <optional>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/internal.hpp>
#include <waft/core/math.hpp>
#include <waft/turbulence/concepts.hpp>

namespace waft::detail {

/// A particle at 3σ, in steps of 0.2 of a time scale, goes this many σ times that scale.
inline constexpr double approach_speed = 0.6;

/// The upper triangle of L, in m/s. With r a vector of unit normals, the fluctuation is L r.
template <Number T>
struct Factor {
  T xx, xy, xz, yy, yz, zz;

  [[nodiscard]] Vec3<T> times(const Vec3<T>& r) const {
    return {xx * r.x + xy * r.y + xz * r.z, yy * r.y + yz * r.z, zz * r.z};
  }

  [[nodiscard]] Vec3<T> variances() const {
    return {xx * xx + xy * xy + xz * xz, yy * yy + yz * yz, zz * zz};
  }

  /// uv, uw and vw.
  [[nodiscard]] Vec3<T> covariances() const { return {xy * yy + xz * yz, xz * zz, yz * zz}; }

  /// a times this, plus b times another.
  [[nodiscard]] Factor mixed(const T& a, const Factor& other, const T& b) const {
    return {a * xx + b * other.xx, a * xy + b * other.xy, a * xz + b * other.xz,
            a * yy + b * other.yy, a * yz + b * other.yz, a * zz + b * other.zz};
  }
};

template <Number T>
struct RepairedFactor {
  Factor<T> factor;
  T repaired;  ///< 1 or 0
};

/// Cholesky's factor, from positive σ and the covariances uv, uw and vw. A stress that is not
/// realisable, or nearly so, keeps its variances, and its correlations are cut to 0.99.
template <Number T>
RepairedFactor<T> factor_of(const Vec3<T>& sigma, const Vec3<T>& covariance) {
  const T most(0.99);
  const T wanted_yz = covariance.z / sigma.z;
  const T yz = math::clamp(wanted_yz, -(most * sigma.y), most * sigma.y);
  const T yy = math::sqrt(sigma.y * sigma.y - yz * yz);
  const T xz = covariance.y / sigma.z;
  const T xy = (covariance.x - xz * yz) / yy;
  const T shared = math::sqrt(xy * xy + xz * xz);
  const auto too_much = shared > most * sigma.x;
  const T cut = math::select(too_much, most * sigma.x / shared, 1.0);
  const T xx = math::sqrt(sigma.x * sigma.x - cut * cut * shared * shared);
  return {{xx, cut * xy, cut * xz, yy, yz, sigma.z},
          math::select(too_much || yz != wanted_yz, T(1.0), 0.0)};
}

template <Number T>
struct LocalStress {
  Factor<T> factor;
  T dissipation;
};

/// A point in a cell of a grid. Without a grid, no face is ever reached.
template <Number T>
struct CellPlace {
  Vec3<T> within = {};     ///< from -1/2 to 1/2
  Vec3<T> per_width = {};  ///< 1/m
  T beyond = T(1.0);       ///< a little over 1/2, by enough to survive rounding
};

/// Air with any stress, which varies in all directions.
template <Number T>
struct StressAir {
  Vec3<T> wind;
  Factor<T> factor;
  std::array<Factor<T>, 3> gradient;  ///< along each axis, 1/s
  T dissipation;
  T change_rate;  ///< that a time step must resolve, 1/s

  CellPlace<T> place = {};
};

template <class Profile, class T = double>
concept HasStressAir = requires(const Profile& profile, const Vec3<T>& position, const T& time) {
  { profile.stress_air(internal, position, time) } -> std::same_as<StressAir<T>>;
};

template <class Profile, class T = double>
concept HasCovariance = requires(const Profile& profile, const Vec3<T>& position, const T& time) {
  { profile.covariance(position, time) } -> std::same_as<Vec3<T>>;
};

/// The profile has all that it offers for `double` for `T` too.
template <class Profile, class T>
concept StressIn =
    TurbulenceProfile<Profile, T> && (HasCovariance<Profile, T> || !HasCovariance<Profile>);

/// The C0 that is asked for, or else the profile's own, or else that of Shao and Yee (2004).
template <class Profile>
double kolmogorov_constant_for(const Profile& profile, const std::optional<double>& asked) {
  double constant = 3.5;
  if constexpr (requires { profile.kolmogorov_constant(); }) {
    constant = profile.kolmogorov_constant();
  }
  require_positive("kolmogorov_constant", asked.value_or(constant));
  return asked.value_or(constant);
}

}  // namespace waft::detail
