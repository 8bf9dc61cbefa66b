#pragma once

#include <atomic>
#include <cstdint>

#include <waft/core/layer.hpp>
#include <waft/turbulence/detail/sigma_variation.hpp>
#include <waft/turbulence/detail/stress.hpp>

namespace waft::detail {

/// The stress of any profile that has covariances, with its gradients by central differences. It
/// adds to `repairs` for each lane whose stress is not realisable.
template <class Profile, Number T>
[[gnu::noinline]] StressAir<T> differenced_stress(const Profile& profile, const Layer& layer,
                                                  const Vec3<T>& position, const T& time,
                                                  std::atomic<std::uint64_t>& repairs) {
  const auto factor_at = [&](const Vec3<T>& point) {
    return factor_of(profile.at(point, time).sigma, profile.covariance(point, time));
  };
  const Turbulence<T> here = profile.at(position, time);
  const auto [factor, repaired] = factor_at(position);
  if (math::any(repaired > T(0.0))) {
    repairs.fetch_add(static_cast<std::uint64_t>(sum_lanes(repaired)), std::memory_order_relaxed);
  }
  const auto along = [&](T Vec3<T>::* axis, const Layer& limits) {
    const auto [low, high] = neighbours(position, axis, limits, here);
    const T per_metre = T(1.0) / (high.*axis - low.*axis);
    return factor_at(high).factor.mixed(per_metre, factor_at(low).factor, -per_metre);
  };
  return {.wind = here.wind,
          .factor = factor,
          .gradient = {along(&Vec3<T>::x, {}), along(&Vec3<T>::y, {}), along(&Vec3<T>::z, layer)},
          .dissipation = here.dissipation,
          .change_rate = change_rate_of(sigma_variation_of(profile, layer, position, time))};
}

}  // namespace waft::detail
