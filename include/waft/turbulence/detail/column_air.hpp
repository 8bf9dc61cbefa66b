#pragma once

#include <concepts>

#include <waft/core/detail/internal.hpp>
#include <waft/core/number.hpp>

namespace waft::detail {

/// Air that varies only with height. With r a vector of unit variates, and in axes along and across
/// the wind, its fluctuations are u' = along r1 + tilt r3, v' = across r2 and w' = vertical r3.
template <Number T>
struct ColumnAir {
  Vec3<T> wind;
  T cos;  ///< of the angle from x to the wind
  T sin;
  T along;  ///< m/s
  T tilt;
  T across;
  T vertical;
  T dissipation;
  T lateral_share;  ///< of the dissipation, that v feels
  T skewness;
  T tilt_gradient;  ///< with height, 1/s
  T vertical_gradient;
  T skewness_gradient;  ///< 1/m
  T change_rate;        ///< that a time step must resolve, 1/s

  /// With the mean wind, from fluctuations in the wind's axes.
  [[nodiscard]] Vec3<T> velocity(const T& u, const T& v, const T& w) const {
    return {wind.x + (cos * u - sin * v), wind.y + (sin * u + cos * v), wind.z + w};
  }
};

template <class Profile, class T = double>
concept HasColumnAir = requires(const Profile& profile, const T& number) {
  { profile.column_air(internal, number, number) } -> std::same_as<ColumnAir<T>>;
};

}  // namespace waft::detail
