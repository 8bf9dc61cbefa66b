#pragma once

#include <concepts>
#include <numbers>
#include <utility>

#include <waft/core/domain.hpp>
#include <waft/core/layer.hpp>
#include <waft/core/math.hpp>
#include <waft/transport/concepts.hpp>
#include <waft/transport/detail/local_drift.hpp>
#include <waft/transport/detail/two_gaussians.hpp>
#include <waft/transport/thomson_drift.hpp>
#include <waft/turbulence/detail/column_air.hpp>
#include <waft/turbulence/detail/sigma_variation.hpp>

namespace waft {

/// A profile that varies only with height and time, and has `skewness(position, time)`: that of the
/// vertical velocity, from 0 to 1.
template <class P, class T = double>
concept SkewedProfile =
    detail::StressIn<P, T> && requires(const P& profile, const Vec3<T>& position, const T& time) {
      { profile.skewness(position, time) } -> std::same_as<T>;
    };

namespace detail {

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

}  // namespace detail

/// The well-mixed model for convection, in which narrow, fast updraughts rise through slowly
/// sinking air. The vertical velocity's distribution P is the sum of two Gaussians. With s = w/σw,
/// and F the integral of s P from s upwards,
///
///     ds = (∂(σw F)/∂z / P + (∂ ln P/∂s) / τ) dt + √(2/τ) dW
///
/// The horizontal components are Gaussian. At a surface, a particle leaves with the velocity that
/// has the same rank in the flux as the one it came with, which keeps the layer well mixed.
template <SkewedProfile Profile>
class SkewedDrift {
 public:
  explicit SkewedDrift(Profile profile, const ThomsonOptions& options = {})
      : profile_(std::move(profile)),
        layer_(detail::layer_of(profile_)),
        kolmogorov_constant_(
            detail::kolmogorov_constant_for(profile_, options.kolmogorov_constant)) {}

  template <Number T>
    requires SkewedProfile<Profile, T>
  [[nodiscard]] LangevinTerms<T> terms(const Vec3<T>& position, const Vec3<T>& state,
                                       const T& time) const {
    return local(position, time).terms(state);
  }

  /// For the library's integrators, which also need the relaxation and the rebound.
  template <Number T>
    requires SkewedProfile<Profile, T>
  [[nodiscard]] detail::SkewedColumnDrift<T> local(const Vec3<T>& position, const T& time) const {
    if constexpr (detail::HasColumnAir<Profile>) {
      return {profile_.column_air(position.z, time), kolmogorov_constant_};
    } else {
      return {differenced(position, time), kolmogorov_constant_};
    }
  }

  [[nodiscard]] Layer layer() const { return layer_; }
  [[nodiscard]] Domain domain() const
    requires detail::HasDomain<Profile>
  {
    return profile_.domain();
  }
  [[nodiscard]] const Profile& profile() const { return profile_; }

 private:
  template <Number T>
  [[nodiscard]] detail::ColumnAir<T> differenced(const Vec3<T>& position, const T& time) const {
    const Turbulence<T> here = profile_.at(position, time);
    const T skewness = profile_.skewness(position, time);
    if (const auto bad = !(skewness >= T(0.0) && skewness <= T(1.0)); math::any(bad)) {
      const int lane = detail::first_lane_where<T>(bad);
      detail::fail<RunFailed>("the skewness is ", detail::to_array(skewness)[lane],
                              " at z = ", detail::to_array(position.z)[lane],
                              " m; it must be from 0 to 1");
    }
    const auto variation = detail::sigma_variation_of(profile_, layer_, position, time);
    const auto [low, high] = detail::neighbours(position, &Vec3<T>::z, layer_, here);
    return {.wind = here.wind,
            .cos = T(1.0),
            .sin = T(0.0),
            .along = here.sigma.x,
            .tilt = T(0.0),
            .across = here.sigma.y,
            .vertical = here.sigma.z,
            .dissipation = here.dissipation,
            .lateral_share = T(1.0),
            .skewness = skewness,
            .tilt_gradient = T(0.0),
            .vertical_gradient = variation.gradient.z,
            .skewness_gradient =
                (profile_.skewness(high, time) - profile_.skewness(low, time)) / (high.z - low.z),
            .change_rate = detail::change_rate_of(variation)};
  }

  Profile profile_;
  Layer layer_;
  double kolmogorov_constant_;
};

}  // namespace waft
