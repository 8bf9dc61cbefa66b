#pragma once

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>
#include <waft/core/layer.hpp>
#include <waft/turbulence/concepts.hpp>

namespace waft {

/// Turbulence that is the same at every place and time, with or without reflecting surfaces.
class HomogeneousTurbulence {
 public:
  struct Parameters {
    Eigen::Vector3d wind = Eigen::Vector3d::Zero();   ///< m/s
    Eigen::Vector3d sigma = Eigen::Vector3d::Zero();  ///< m/s
    double dissipation = 0;                           ///< m²/s³
    Layer layer = {};
  };

  explicit HomogeneousTurbulence(const Parameters& parameters) : parameters_(parameters) {
    detail::require_finite("wind", parameters.wind);
    for (const double sigma : parameters.sigma) {
      detail::require_positive("sigma", sigma);
    }
    detail::require_positive("dissipation", parameters.dissipation);
    detail::checked(parameters.layer);
  }

  template <Number T>
  [[nodiscard]] Turbulence<T> at(const Vec3<T>& /*position*/, const T& /*time*/) const {
    const auto& [wind, sigma, dissipation, layer] = parameters_;
    return {.wind = {T(wind.x()), T(wind.y()), T(wind.z())},
            .sigma = {T(sigma.x()), T(sigma.y()), T(sigma.z())},
            .dissipation = T(dissipation)};
  }

  template <Number T>
  [[nodiscard]] SigmaVariation<T> sigma_variation(const Vec3<T>& /*position*/,
                                                  const T& /*time*/) const {
    return {};
  }

  [[nodiscard]] Layer layer() const { return parameters_.layer; }
  [[nodiscard]] const Parameters& parameters() const { return parameters_; }

 private:
  Parameters parameters_;
};

}  // namespace waft
