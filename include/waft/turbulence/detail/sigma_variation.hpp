#pragma once

#include <limits>
#include <utility>

#include <waft/core/detail/simd.hpp>
#include <waft/core/layer.hpp>
#include <waft/core/math.hpp>
#include <waft/turbulence/concepts.hpp>

namespace waft::detail {

/// A point on each side of `position` along an axis, for a central difference. Both lie within
/// `limits`, and so the difference is one-sided at a surface.
///
/// The interval is a small fraction of the local eddy size σ³/ε, which is the distance over which a
/// particle remembers its velocity.
template <Number T>
std::pair<Vec3<T>, Vec3<T>> neighbours(const Vec3<T>& position, T Vec3<T>::* axis,
                                       const Layer& limits, const Turbulence<T>& here) {
  using Real = ScalarOf<T>;
  const T fraction(sizeof(Real) == sizeof(float) ? 3e-3 : 1e-5);
  const T& sigma = here.sigma.*axis;
  const T& centre = position.*axis;
  const T resolvable = math::abs(centre) * T(8 * std::numeric_limits<Real>::epsilon());
  const T reach = math::max(fraction * sigma * sigma * sigma / here.dissipation, resolvable);
  std::pair points(position, position);
  points.first.*axis = math::max(centre - reach, limits.ground);
  points.second.*axis = math::min(centre + reach, limits.lid);
  return points;
}

template <class Profile, Number T>
SigmaVariation<T> differenced_sigma_variation(const Profile& profile, const Layer& layer,
                                              const Vec3<T>& position, const T& time) {
  const Turbulence<T> here = profile.at(position, time);
  T bending(0.0);
  const auto along = [&](T Vec3<T>::* axis, const Layer& limits) {
    const T& sigma = here.sigma.*axis;
    const T& centre = position.*axis;
    const auto [low, high] = neighbours(position, axis, limits, here);
    const T reach = math::max(high.*axis - centre, centre - low.*axis);
    const T rise_below = sigma - profile.at(low, time).sigma.*axis;
    const T rise_above = profile.at(high, time).sigma.*axis - sigma;
    const T slope = (rise_below + rise_above) / (high.*axis - low.*axis);

    // This form is zero for a straight line, even where a surface shortens one side.
    const T bend =
        (rise_above - rise_below) - slope * ((high.*axis - centre) - (centre - low.*axis));
    bending += sigma * math::abs(bend) / (reach * reach);
    return slope;
  };
  const Vec3<T> gradient{along(&Vec3<T>::x, {}), along(&Vec3<T>::y, {}), along(&Vec3<T>::z, layer)};
  return {.gradient = gradient, .curvature_rate = math::sqrt(bending)};
}

template <class Profile, class T>
concept HasSigmaVariation =
    requires(const Profile& profile, const Vec3<T>& position, const T& time) {
      { profile.sigma_variation(position, time) } -> std::same_as<SigmaVariation<T>>;
    };

/// The profile's own, where it has one for `T`.
template <class Profile, Number T>
SigmaVariation<T> sigma_variation_of(const Profile& profile, const Layer& layer,
                                     const Vec3<T>& position, const T& time) {
  if constexpr (HasSigmaVariation<Profile, T>) {
    return profile.sigma_variation(position, time);
  } else {
    return differenced_sigma_variation(profile, layer, position, time);
  }
}

/// Relaxation is solved exactly and a change in σ is not, so the change gets twice the steps.
template <Number T>
T change_rate_of(const SigmaVariation<T>& variation) {
  const auto& [x, y, z] = variation.gradient;
  return T(2.0) * math::max(math::abs(x) + math::abs(y) + math::abs(z), variation.curvature_rate);
}

}  // namespace waft::detail
