#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

#include <waft/core/detail/check.hpp>
#include <waft/turbulence/air_column.hpp>
#include <waft/turbulence/detail/similarity.hpp>
#include <waft/turbulence/weather.hpp>

namespace waft::detail {

/// With ζ = z/L, η = z/h and w*³ = -u*³ h / (κ L) in unstable air:
///
///     uw  = -u*² (1 - η)^1.5
///     σu² = -2.5² uw + 0.35 w*²,    σv² = -2² uw + 0.35 w*²
///     σw³ = 1.25³ ((-uw)^1.5 + 3 κ w*³ η (1 - 0.8 η)³)
///     1/ℓ = 2 φh φw / z + (9 - 7 s) / h
///
/// Here s is convection's share of σw³, φh is as in `heat_mixing`, φw is (1 - 3ζ)^(1/3) in unstable
/// air, and ε is such that the vertical diffusivity is σw ℓ. As η goes to 0 that is κ u* z / (0.64
/// φh). The skewness is 0.6 s.
class SimilarityProfile {
 public:
  /// A layer that is not `bounded` has η = 0 at every height.
  SimilarityProfile(const Weather& weather, bool bounded)
      : weather_(weather),
        inverse_length_(inverse_obukhov_length(weather.obukhov_length)),
        depth_(weather.mixing_height.value_or(2300 * std::pow(weather.friction_velocity, 1.5))),
        inverse_depth_(bounded ? 1 / depth_ : 0) {
    require_positive("friction_velocity", weather.friction_velocity);
    require_positive("roughness_length", weather.roughness_length);
    require_positive("mixing_height", depth_);
    require_finite("wind_from", weather.wind_from);
    if (weather.sigma_v || weather.sigma_theta) {
      lateral_scale_ = measured_sigma_v() / (*this)(weather.measurement_height).sigma.y;
    }
  }

  ColumnLevel operator()(double height) const {
    const double u_star = weather_.friction_velocity;
    const double z0 = weather_.roughness_length;
    const double z = std::max(height, z0);
    const double eta = (z - z0) * inverse_depth_;
    const double below_top = std::min(eta, 1.0);
    // Convection fades out from 0.9 h to 1.1 h, into air with σ = 0.1 u* and a memory of 100 s.
    const double fading = std::clamp(5 * (eta - 0.9), 0.0, 1.0);
    const double inside = 1 - fading * fading * (3 - 2 * fading);
    const double residual = 0.01 * below_top * below_top;

    // These are in units of u*.
    const double heating = std::max(-inverse_length_, 0.0) * inside * inside * inside;
    const double stress = std::pow(1 - below_top, 1.5);
    const double gusts = 0.35 * std::pow(heating * depth_ / von_karman, 2.0 / 3) + residual;
    const double buoyant = 3 * heating * z * std::pow(1 - 0.8 * below_top, 3);
    const double cube = std::pow(stress, 1.5) + buoyant + std::pow(residual, 1.5);
    const double share = buoyant / cube;

    const double sigma_w = 1.25 * u_star * std::cbrt(cube);
    const double flux = -u_star * u_star * stress;
    const double phi =
        std::cbrt(1 - 3 * z * std::min(inverse_length_, 0.0)) / heat_mixing(z, inverse_length_);
    const double rate =
        sigma_w * (2 * phi / z + (9 - 7 * share) * inverse_depth_) * inside + (1 - inside) / 100;
    const double dissipation = 2 * (std::pow(sigma_w, 4) + flux * flux) * rate /
                               (AirColumn::kolmogorov_constant() * sigma_w * sigma_w);
    const double sigma_v = u_star * std::sqrt(4 * stress + gusts) * lateral_scale_;
    return {.speed = u_star * wind_profile(z0 + (z - z0) / std::max(eta, 1.0) * (1 - below_top / 2),
                                           z0, inverse_length_),
            .wind_from = weather_.wind_from,
            .sigma = {u_star * std::sqrt(6.25 * stress + gusts), sigma_v, sigma_w},
            .covariance = flux,
            .dissipation = dissipation,
            .skewness = 0.6 * share,
            .meander = std::pow(meander(sigma_v, sigma_w, dissipation), inside)};
  }

 private:
  /// The part of σv² that exceeds σw² is in eddies as large as the layer, which do not shrink near
  /// the ground. Their time scale is 0.15 h / σv (Hanna 1982). The memory of v is the geometric
  /// mean of that and the small eddies' own, weighted by their shares of the variance.
  [[nodiscard]] double meander(double sigma_v, double sigma_w, double dissipation) const {
    const double small = 2 * sigma_v * sigma_v / (AirColumn::kolmogorov_constant() * dissipation);
    const double large = inverse_depth_ > 0 ? 0.15 * depth_ / sigma_v : 0;
    return std::pow(std::max(large / small, 1.0),
                    std::max(1 - std::pow(sigma_w / sigma_v, 2), 0.0));
  }

  [[nodiscard]] double measured_sigma_v() const {
    const double height = weather_.measurement_height;
    if (weather_.sigma_v && weather_.sigma_theta) {
      fail("both sigma_v and sigma_theta are given; give one of them");
    }
    if (!is_finite(height) || height <= weather_.roughness_length) {
      fail("measurement_height is ", height, " m; it must be above the roughness_length of ",
           weather_.roughness_length, " m");
    }
    const double given = weather_.sigma_v.value_or(weather_.sigma_theta.value_or(0));
    require_positive(weather_.sigma_v ? "sigma_v" : "sigma_theta", given);
    return weather_.sigma_v ? given : given * std::numbers::pi / 180 * (*this)(height).speed;
  }

  Weather weather_;
  double inverse_length_;
  double depth_;
  double inverse_depth_;
  double lateral_scale_ = 1;
};

}  // namespace waft::detail
