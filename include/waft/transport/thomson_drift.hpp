#pragma once

#include <utility>

#include <waft/core/detail/check.hpp>
#include <waft/core/layer.hpp>
#include <waft/core/math.hpp>
#include <waft/transport/concepts.hpp>
#include <waft/turbulence/concepts.hpp>
#include <waft/turbulence/detail/sigma_variation.hpp>

namespace waft {

struct ThomsonOptions {
  double kolmogorov_constant = 3.5;  ///< C0, as Shao and Yee (2004) recommend
};

/// Thomson's (1987) well-mixed model for Gaussian turbulence whose velocity components are
/// uncorrelated (Shao and Yee 2004, eq. 17).
///
/// Its state is r = u'/σ, the fluctuation in units of the local standard deviation. That absorbs
/// the shear term and the quadratic terms of eq. 17, and leaves for each component
///
///     dX = (U + σ r) dt
///     dr = (∂σ/∂x - r/τ) dt + √(2/τ) dW,    τ = 2σ² / (C0 ε)
///
/// which has no runaway velocities. It holds for profiles that vary in all directions and in time,
/// provided that their mean wind has no divergence.
template <TurbulenceProfile Profile>
class ThomsonDrift {
 public:
  explicit ThomsonDrift(Profile profile, const ThomsonOptions& options = {})
      : profile_(std::move(profile)),
        layer_(detail::layer_of(profile_)),
        kolmogorov_constant_(options.kolmogorov_constant) {
    detail::require_positive("kolmogorov_constant", kolmogorov_constant_);
  }

  template <Number T>
    requires TurbulenceProfile<Profile, T>
  [[nodiscard]] LangevinTerms<T> terms(const Vec3<T>& position, const Vec3<T>& state,
                                       const T& time) const {
    const auto [wind, sigma, dissipation] = profile_.at(position, time);
    const auto [gradient, curvature_rate] =
        detail::sigma_variation_of(profile_, layer_, position, time);
    const T forcing = T(kolmogorov_constant_ / 2) * dissipation;
    const Vec3<T> variance = sigma * sigma;
    // Relaxation is solved exactly and a change in σ is not, so the change gets twice the steps.
    const T slope = math::abs(gradient.x) + math::abs(gradient.y) + math::abs(gradient.z);
    return {.velocity = wind + sigma * state,
            .relaxation_rate = {forcing / variance.x, forcing / variance.y, forcing / variance.z},
            .acceleration = gradient,
            .change_rate = T(2.0) * math::max(slope, curvature_rate)};
  }

  [[nodiscard]] Layer layer() const { return layer_; }
  [[nodiscard]] const Profile& profile() const { return profile_; }

 private:
  Profile profile_;
  Layer layer_;
  double kolmogorov_constant_;
};

}  // namespace waft
