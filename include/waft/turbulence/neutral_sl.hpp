#pragma once

#include <cmath>
#include <numbers>

#include <waft/core/detail/check.hpp>
#include <waft/core/layer.hpp>
#include <waft/core/math.hpp>
#include <waft/turbulence/concepts.hpp>
#include <waft/turbulence/detail/similarity.hpp>

namespace waft {

/// A neutral surface layer over flat ground, with the wind along x (Shao and Yee 2004, eqs. 18 to
/// 21, after Rodean 1996):
///
///     U = (u* / κ) ln(z / z0)
///     σu² = σv² = 4.5 u*² (1 - z/H)^1.5
///     σw² = 2 u*² (1 - z/H)^1.5
///     ε = u*³ / (κ z) (1 - 0.85 z/H)^1.5
///
/// It holds for z0 ≤ z ≤ H, and particles reflect at both. The logarithmic wind is realistic in
/// about the lowest tenth of the layer.
///
/// At H the variances vanish, and with them the time step. So in the top thousandth of the layer
/// they keep the values that they have at 0.999 H.
class NeutralSL {
 public:
  struct Parameters {
    double friction_velocity = 0;  ///< u*, m/s
    double roughness_length = 0;   ///< z0, m
    double depth = 0;              ///< H, m
  };

  explicit NeutralSL(const Parameters& parameters)
      : parameters_(parameters),
        inverse_roughness_(1 / parameters.roughness_length),
        inverse_depth_(1 / parameters.depth),
        wind_scale_(parameters.friction_velocity / detail::von_karman),
        dissipation_scale_(std::pow(parameters.friction_velocity, 3) / detail::von_karman) {
    detail::require_positive("friction_velocity", parameters.friction_velocity);
    detail::require_positive("roughness_length", parameters.roughness_length);
    detail::require_positive("depth", parameters.depth);
    if (parameters.depth <= parameters.roughness_length) {
      detail::fail("depth is ", parameters.depth, " m; it must exceed the roughness_length of ",
                   parameters.roughness_length, " m");
    }
  }

  template <Number T>
  [[nodiscard, gnu::always_inline]] Turbulence<T> at(const Vec3<T>& position,
                                                     const T& /*time*/) const {
    const T& z = position.z;
    const T sigma_w = vertical_sigma(headroom(z));
    const T sigma_u = T(1.5) * sigma_w;
    const T taper = T(1.0) - T(0.85 * inverse_depth_) * z;
    return {.wind = {.x = T(wind_scale_) * math::log(z * T(inverse_roughness_))},
            .sigma = {sigma_u, sigma_u, sigma_w},
            .dissipation = T(dissipation_scale_) * taper * math::sqrt(taper) / z};
  }

  template <Number T>
  [[nodiscard, gnu::always_inline]] SigmaVariation<T> sigma_variation(const Vec3<T>& position,
                                                                      const T& /*time*/) const {
    const T room = headroom(position.z);
    const T slope = T(-0.75 * inverse_depth_) * vertical_sigma(room) / room;
    return {.gradient = {.z = math::select(room > T(least_headroom), slope, 0.0)}};
  }

  [[nodiscard]] Layer layer() const {
    return {.ground = parameters_.roughness_length, .lid = parameters_.depth};
  }

  [[nodiscard]] const Parameters& parameters() const { return parameters_; }

 private:
  static constexpr double least_headroom = 1e-3;

  /// 1 - z/H
  template <Number T>
  [[nodiscard]] T headroom(const T& z) const {
    return math::max(T(1.0) - z * T(inverse_depth_), least_headroom);
  }

  template <Number T>
  [[nodiscard]] T vertical_sigma(const T& room) const {
    return T(std::numbers::sqrt2 * parameters_.friction_velocity) *
           math::sqrt(room * math::sqrt(room));
  }

  Parameters parameters_;
  double inverse_roughness_;
  double inverse_depth_;
  double wind_scale_;
  double dissipation_scale_;
};

}  // namespace waft
