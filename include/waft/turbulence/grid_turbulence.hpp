#pragma once

#include <cmath>

#include <waft/core/detail/check.hpp>
#include <waft/core/math.hpp>
#include <waft/turbulence/concepts.hpp>
#include <waft/turbulence/schmidt_closures.hpp>

namespace waft {

/// Isotropic turbulence that decays behind a wind tunnel's grid at x = 0:
///
///     σ² ∝ x^-n,    ε = -(3/2) U dσ²/dx
///
/// It holds from about ten meshes downstream. Nearer than a hundredth of `distance`, it keeps the
/// values that it has there.
class GridTurbulence {
 public:
  struct Parameters {
    double speed = 0;             ///< U, m/s, along x
    double sigma = 0;             ///< m/s
    double distance = 0;          ///< the x at which σ has that value, m
    double decay_exponent = 1.3;  ///< n
    double viscosity = 1.5e-5;    ///< m²/s
  };

  explicit GridTurbulence(const Parameters& parameters) : parameters_(parameters) {
    detail::require_positive("speed", parameters.speed);
    detail::require_positive("sigma", parameters.sigma);
    detail::require_positive("distance", parameters.distance);
    detail::require_positive("decay_exponent", parameters.decay_exponent);
    detail::require_non_negative("viscosity", parameters.viscosity);
  }

  template <Number T>
  [[nodiscard]] Turbulence<T> at(const Vec3<T>& position, const T& /*time*/) const {
    const T x = math::max(position.x, nearest());
    const T sigma = sigma_at(x);
    return {
        .wind = {.x = T(parameters_.speed)},
        .sigma = {sigma, sigma, sigma},
        .dissipation = T(1.5 * parameters_.speed * parameters_.decay_exponent) * sigma * sigma / x};
  }

  template <Number T>
  [[nodiscard]] SigmaVariation<T> sigma_variation(const Vec3<T>& position,
                                                  const T& /*time*/) const {
    const T x = math::max(position.x, nearest());
    const T slope = T(-parameters_.decay_exponent / 2) * sigma_at(x) / x;
    return {.gradient = {.x = math::select(position.x > T(nearest()), slope, 0.0)}};
  }

  /// A tunnel's Reynolds number is low, and so is its C0. This is `peak_structure_constant`.
  [[nodiscard]] double kolmogorov_constant() const {
    const Turbulence<double> air = at(Vec3<double>{.x = parameters_.distance}, 0.0);
    return peak_structure_constant({.tke = 1.5 * air.sigma.x * air.sigma.x,
                                    .dissipation = air.dissipation,
                                    .viscosity = parameters_.viscosity});
  }

 private:
  [[nodiscard]] double nearest() const { return parameters_.distance / 100; }

  template <Number T>
  [[nodiscard]] T sigma_at(const T& x) const {
    return T(parameters_.sigma) * math::exp(T(-parameters_.decay_exponent / 2) *
                                            math::log(x * T(1 / parameters_.distance)));
  }

  Parameters parameters_;
};

}  // namespace waft
