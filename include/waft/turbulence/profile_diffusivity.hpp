#pragma once

// Diffusivities that follow from a turbulence profile.

#include <array>
#include <optional>
#include <utility>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/internal.hpp>
#include <waft/core/domain.hpp>
#include <waft/core/layer.hpp>
#include <waft/core/math.hpp>
#include <waft/turbulence/concepts.hpp>
#include <waft/turbulence/detail/column_air.hpp>
#include <waft/turbulence/detail/sigma_variation.hpp>
#include <waft/turbulence/detail/stress.hpp>
#include <waft/turbulence/schmidt_closures.hpp>

namespace waft {

struct ProfileDiffusivityOptions {
  std::optional<double> kolmogorov_constant = {};  ///< C0, as in `ThomsonDrift`
};

/// K = σ² τ along each axis, with τ = 2σ² / (C0 ε). Thomson's model tends to it at ages long
/// against τ. A component's covariances c add Σ c² / σ² to the σ² in τ.
template <TurbulenceProfile Profile>
class ProfileDiffusivity {
 public:
  explicit ProfileDiffusivity(Profile profile, const ProfileDiffusivityOptions& options = {})
      : profile_(std::move(profile)),
        two_over_constant_(
            2 / detail::kolmogorov_constant_for(profile_, options.kolmogorov_constant)) {}

  template <Number T>
    requires detail::StressIn<Profile, T>
  [[nodiscard]] Vec3<T> diffusivity(const Vec3<T>& position, const T& time) const {
    const auto [variance, time_scale] = scales(position, time);
    return variance * time_scale;
  }

  [[nodiscard]] Layer layer() const { return detail::layer_of(profile_); }
  [[nodiscard]] Domain domain() const
    requires detail::HasDomain<Profile>
  {
    return profile_.domain();
  }

 protected:
  /// σ² and τ.
  template <Number T>
    requires detail::HasColumnAir<Profile>
  [[nodiscard]] std::pair<Vec3<T>, Vec3<T>> scales(const Vec3<T>& position, const T& time) const {
    const auto air = profile_.column_air(detail::internal, position.z, time);
    const auto turned = [&air](const Vec3<T>& a) {
      const T swapped = air.sin * air.sin * (a.y - a.x);
      return Vec3<T>{a.x + swapped, a.y - swapped, a.z};
    };
    const Vec3<T> variance{air.along * air.along + air.tilt * air.tilt, air.across * air.across,
                           air.vertical * air.vertical};
    const T shared = air.tilt * air.tilt * variance.z;
    const Vec3<T> k =
        T(two_over_constant_) / air.dissipation *
        turned({variance.x * variance.x + shared, variance.y * variance.y / air.lateral_share,
                variance.z * variance.z + shared});
    const Vec3<T> along_axes = turned(variance);
    return {along_axes, {k.x / along_axes.x, k.y / along_axes.y, k.z / along_axes.z}};
  }

  template <Number T>
  [[nodiscard]] std::pair<Vec3<T>, Vec3<T>> scales(const Vec3<T>& position, const T& time) const {
    if constexpr (requires { profile_.local_stress(detail::internal, position, time); }) {
      const auto [factor, dissipation] = profile_.local_stress(detail::internal, position, time);
      return scales_of(factor.variances(), factor.covariances(), dissipation);
    } else {
      const Turbulence<T> air = profile_.at(position, time);
      const Vec3<T> variance = air.sigma * air.sigma;
      if constexpr (detail::HasCovariance<Profile>) {
        return scales_of(variance, profile_.covariance(position, time), air.dissipation);
      } else {
        return {variance, T(two_over_constant_) / air.dissipation * variance};
      }
    }
  }

 private:
  template <Number T>
  [[nodiscard]] std::pair<Vec3<T>, Vec3<T>> scales_of(const Vec3<T>& variance,
                                                      const Vec3<T>& covariance,
                                                      const T& dissipation) const {
    const auto [uv, uw, vw] = covariance * covariance;
    const Vec3<T> shared{(uv + uw) / variance.x, (uv + vw) / variance.y, (uw + vw) / variance.z};
    return {variance, T(two_over_constant_) / dissipation * (variance + shared)};
  }

  Profile profile_;
  double two_over_constant_;
};

/// K = σ² τ (1 - exp(-age / τ)) along each axis (Taylor 1922). In homogeneous turbulence it gives
/// the spread of Thomson's model at every age.
template <TurbulenceProfile Profile>
class TaylorDiffusivity : ProfileDiffusivity<Profile> {
 public:
  explicit TaylorDiffusivity(Profile profile, const ProfileDiffusivityOptions& options = {})
      : ProfileDiffusivity<Profile>(std::move(profile), options) {}

  template <Number T>
    requires detail::StressIn<Profile, T>
  [[nodiscard]] Vec3<T> diffusivity(const Vec3<T>& position, const T& time, const T& age) const {
    const auto [variance, time_scale] = this->scales(position, time);
    const auto grown = [&age](const T& tau) { return -(tau * math::expm1(-(age / tau))); };
    return variance * Vec3<T>{grown(time_scale.x), grown(time_scale.y), grown(time_scale.z)};
  }

  using ProfileDiffusivity<Profile>::domain;
  using ProfileDiffusivity<Profile>::layer;
};

struct ClosureDiffusivityOptions {
  double viscosity = 1.5e-5;  ///< m²/s
};

/// An isotropic K from a Schmidt-number closure, with the profile's turbulent kinetic energy,
/// dissipation and shear, and the tracer's age as the flight time.
template <TurbulenceProfile Profile, SchmidtClosure Closure = TGS>
class ClosureDiffusivity {
 public:
  explicit ClosureDiffusivity(Profile profile, Closure closure = {},
                              const ClosureDiffusivityOptions& options = {})
      : profile_(std::move(profile)),
        closure_(std::move(closure)),
        layer_(detail::layer_of(profile_)),
        viscosity_(options.viscosity) {
    detail::require_non_negative("viscosity", viscosity_);
  }

  template <Number T>
    requires TurbulenceProfile<Profile, T> && SchmidtClosure<Closure, T>
  [[nodiscard, gnu::noinline]] Vec3<T> diffusivity(const Vec3<T>& position, const T& time,
                                                   const T& age) const {
    const Turbulence<T> air = profile_.at(position, time);
    const Vec3<T> variance = air.sigma * air.sigma;
    const auto along = [&](T Vec3<T>::* axis, const Layer& limits) {
      const auto [low, high] = detail::neighbours(position, axis, limits, air);
      return T(1.0) / (high.*axis - low.*axis) *
             (profile_.at(high, time).wind - profile_.at(low, time).wind);
    };
    // The shear rate of a gradient's transpose is the same.
    const std::array gradient{along(&Vec3<T>::x, {}), along(&Vec3<T>::y, {}),
                              along(&Vec3<T>::z, layer_)};
    const T k = closure_(ClosureInput<T>{.tke = T(0.5) * (variance.x + variance.y + variance.z),
                                         .dissipation = air.dissipation,
                                         .flight_time = age,
                                         .shear_rate = shear_rate(gradient),
                                         .viscosity = T(viscosity_)});
    return {k, k, k};
  }

  [[nodiscard]] Layer layer() const { return layer_; }
  [[nodiscard]] Domain domain() const
    requires detail::HasDomain<Profile>
  {
    return profile_.domain();
  }

 private:
  Profile profile_;
  Closure closure_;
  Layer layer_;
  double viscosity_;
};

}  // namespace waft
