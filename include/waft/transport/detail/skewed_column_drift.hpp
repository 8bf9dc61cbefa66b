#pragma once

#include <numbers>

#include <waft/core/math.hpp>
#include <waft/transport/concepts.hpp>
#include <waft/transport/detail/local_drift.hpp>
#include <waft/transport/detail/two_gaussians.hpp>
#include <waft/turbulence/detail/column_air.hpp>

namespace waft::detail {

template <Number T>
class SkewedColumnDrift {
 public:
  /// The covariance is left out, but the vertical memory is lengthened to keep its diffusivity.
  SkewedColumnDrift(const ColumnAir<T>& air, double kolmogorov_constant)
      : air_(air), shape_(air.skewness) {
    const T forcing = T(kolmogorov_constant / 2) * air.dissipation;
    const T shared = air.tilt * air.tilt;
    const T variance_u = air.along * air.along + shared;
    air_.along = math::sqrt(variance_u);
    rate_ = {forcing / variance_u, forcing * air.lateral_share / (air.across * air.across),
             forcing / (air.vertical * air.vertical + shared)};
  }

  [[nodiscard]] LangevinTerms<T> terms(const Vec3<T>& r) const {
    const auto [density, flux, by_offset] = shape_.flux_at(r.z);
    const T offset_gradient =
        math::select(air_.skewness > T(TwoGaussians<T>::least_skewness),
                     air_.skewness_gradient / (T(6.0) * shape_.offset()), 0.0);
    const T lift =
        (air_.vertical_gradient * flux + air_.vertical * offset_gradient * by_offset) / density;
    return {.velocity = air_.velocity(air_.along * r.x, air_.across * r.y, air_.vertical * r.z),
            .relaxation_rate = {rate_.x, rate_.y, rate_.z * shape_.per_narrower_variance()},
            .acceleration = {.z = lift},
            .change_rate = air_.change_rate};
  }

  /// An integrator may use the fourth normal's leading digits, so later ones choose the draught.
  [[nodiscard]] Vec3<T> drawn(const Normals<T>& normals) const {
    const T scaled = T(1024.0) * normals[3];
    const auto [mean, per_sigma] = shape_.draught(scaled - math::floor(scaled) < T(0.5));
    return {normals[0], normals[1], mean + normals[2] / per_sigma};
  }

  /// It draws the draught that the velocity belongs to, and relaxes within that. So it keeps the
  /// distribution exactly, and its mean is the drift of the well-mixed model.
  [[nodiscard]] Vec3<T> relaxed(const Vec3<T>& r, const T& span, const Normals<T>& normals) const {
    const T uniform = T(0.5) * math::erfc(normals[3] * T(1 / std::numbers::sqrt2));
    const auto [mean, per_sigma] = shape_.draught(uniform < shape_.chance_of_updraught(r.z));
    const T within = r.z - mean;
    return {ornstein_uhlenbeck(r.x, span * rate_.x, T(1.0), normals[0]),
            ornstein_uhlenbeck(r.y, span * rate_.y, T(1.0), normals[1]),
            r.z + (ornstein_uhlenbeck(within, span * rate_.z * per_sigma * per_sigma,
                                      T(1.0) / per_sigma, normals[2]) -
                   within)};
  }

  [[nodiscard, gnu::noinline]] T rebound(const T& state) const { return shape_.matching(state); }

 private:
  ColumnAir<T> air_;
  TwoGaussians<T> shape_;
  Vec3<T> rate_;
};

}  // namespace waft::detail
