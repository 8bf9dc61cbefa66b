#pragma once

#include <limits>

#include <waft/core/detail/series.hpp>
#include <waft/core/layer.hpp>
#include <waft/core/math.hpp>
#include <waft/turbulence/concepts.hpp>

namespace waft::detail {

template <class Profile, class T>
concept HasSigmaGradient =
    requires(const Profile& profile, const Vec3<T>& position, const T& time) {
      { profile.sigma_gradient(position, time) } -> std::same_as<Vec3<T>>;
    };

/// (∂σu/∂x, ∂σv/∂y, ∂σw/∂z) by central differences, one-sided at a surface.
///
/// The interval is a fixed fraction of the local eddy size σ³/ε, which is the shortest distance
/// over which a Langevin model can feel a change in σ.
template <class Profile, Number T>
Vec3<T> differenced_sigma_gradient(const Profile& profile, const Layer& layer,
                                   const Vec3<T>& position, const T& time) {
  using Real = ScalarOf<T>;
  const Turbulence<T> here = profile.at(position, time);
  const T fraction(sizeof(Real) == sizeof(float) ? 3e-3 : 1e-5);

  const auto along = [&](T Vec3<T>::* axis, const Layer& limits) {
    const T& sigma = here.sigma.*axis;
    const T& centre = position.*axis;
    const T resolvable = math::abs(centre) * T(8 * std::numeric_limits<Real>::epsilon());
    const T reach = math::max(fraction * sigma * sigma * sigma / here.dissipation, resolvable);
    Vec3<T> low = position;
    Vec3<T> high = position;
    low.*axis = math::max(centre - reach, limits.ground);
    high.*axis = math::min(centre + reach, limits.lid);
    return (profile.at(high, time).sigma.*axis - profile.at(low, time).sigma.*axis) /
           (high.*axis - low.*axis);
  };
  return {along(&Vec3<T>::x, {}), along(&Vec3<T>::y, {}), along(&Vec3<T>::z, layer)};
}

/// The profile's own gradient where it has one for `T`.
template <class Profile, Number T>
Vec3<T> sigma_gradient(const Profile& profile, const Layer& layer, const Vec3<T>& position,
                       const T& time) {
  if constexpr (HasSigmaGradient<Profile, T>) {
    return profile.sigma_gradient(position, time);
  } else {
    return differenced_sigma_gradient(profile, layer, position, time);
  }
}

}  // namespace waft::detail
