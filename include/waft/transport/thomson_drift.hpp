#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>

#include <waft/core/detail/internal.hpp>
#include <waft/core/domain.hpp>
#include <waft/core/layer.hpp>
#include <waft/core/math.hpp>
#include <waft/transport/concepts.hpp>
#include <waft/transport/detail/column_drift.hpp>
#include <waft/transport/detail/stress_drift.hpp>
#include <waft/turbulence/concepts.hpp>
#include <waft/turbulence/detail/differenced_stress.hpp>
#include <waft/turbulence/detail/sigma_variation.hpp>

namespace waft {

struct DriftOptions {
  /// C0. By default it is the profile's own, or else 3.5, as Shao and Yee (2004) recommend.
  std::optional<double> kolmogorov_constant = {};
};

/// Thomson's (1987) well-mixed model for Gaussian turbulence.
///
/// Where the components are uncorrelated (Shao and Yee 2004, eq. 17), its state is r = u'/σ. That
/// absorbs the shear term and the quadratic terms, and leaves for each component
///
///     dX = (U + σ r) dt
///     dr = (∂σ/∂x - r/τ) dt + √(2/τ) dW,    τ = 2σ² / (C0 ε)
///
/// With a profile that has `covariance`, it is their eq. 16, and the state is u' divided by a
/// Cholesky factor of the Reynolds stress. Neither form has runaway velocities. Both hold for air
/// that varies in all directions and in time, provided that its mean wind has no divergence.
template <TurbulenceProfile Profile>
class ThomsonDrift {
 public:
  explicit ThomsonDrift(Profile profile, const DriftOptions& options = {})
      : profile_(std::move(profile)),
        layer_(detail::layer_of(profile_)),
        kolmogorov_constant_(
            detail::kolmogorov_constant_for(profile_, options.kolmogorov_constant)) {}

  template <Number T>
    requires detail::StressIn<Profile, T>
  [[nodiscard, gnu::always_inline]] LangevinTerms<T> terms(const Vec3<T>& position,
                                                           const Vec3<T>& state,
                                                           const T& time) const {
    if constexpr (detail::HasCovariance<Profile>) {
      return local(detail::internal, position, time).terms(state);
    } else {
      const auto [wind, sigma, dissipation] = profile_.at(position, time);
      const auto variation = detail::sigma_variation_of(profile_, layer_, position, time);
      const T forcing = T(kolmogorov_constant_ / 2) * dissipation;
      const Vec3<T> variance = sigma * sigma;
      return {.velocity = wind + sigma * state,
              .relaxation_rate = {forcing / variance.x, forcing / variance.y, forcing / variance.z},
              .acceleration = variation.gradient,
              .change_rate = detail::change_rate_of(variation)};
    }
  }

  /// For the library's integrators, which also need the relaxation that couples the components.
  template <Number T>
    requires detail::HasCovariance<Profile, T>
  [[nodiscard, gnu::always_inline]] auto local(detail::Internal /*tag*/, const Vec3<T>& position,
                                               const T& time) const {
    if constexpr (detail::HasColumnAir<Profile>) {
      return detail::ColumnDrift<T>(profile_.column_air(detail::internal, position.z, time),
                                    kolmogorov_constant_);
    } else if constexpr (detail::HasStressAir<Profile>) {
      return detail::StressDrift<T>(profile_.stress_air(detail::internal, position, time),
                                    kolmogorov_constant_);
    } else {
      return detail::StressDrift<T>(
          detail::differenced_stress(profile_, layer_, position, time, *repairs_),
          kolmogorov_constant_);
    }
  }

  /// How often this drift and its copies have met a stress that was not realisable, and cut its
  /// correlations. Tables and grids repair their own when they are made, and count them.
  [[nodiscard]] std::uint64_t repairs() const { return *repairs_; }

  [[nodiscard]] Layer layer() const { return layer_; }
  [[nodiscard]] Domain domain() const
    requires detail::HasDomain<Profile>
  {
    return profile_.domain();
  }
  [[nodiscard]] const Profile& profile() const { return profile_; }

 private:
  Profile profile_;
  Layer layer_;
  double kolmogorov_constant_;
  std::shared_ptr<std::atomic<std::uint64_t>> repairs_ =
      std::make_shared<std::atomic<std::uint64_t>>();
};

}  // namespace waft
