#pragma once

// Diffusivities with a formula in the height z. Each has a constant horizontal part.

#include <cmath>
#include <concepts>
#include <limits>
#include <utility>

#include <waft/core/detail/check.hpp>
#include <waft/core/layer.hpp>
#include <waft/core/math.hpp>
#include <waft/turbulence/concepts.hpp>
#include <waft/turbulence/detail/layered_diffusivity.hpp>
#include <waft/turbulence/detail/similarity.hpp>

namespace waft {

/// The same at every height. It has no surface unless `layer` names one.
class ConstantDiffusivity : public detail::LayeredDiffusivity {
 public:
  struct Parameters {
    double vertical = 0;    ///< m²/s
    double horizontal = 0;  ///< m²/s
    Layer layer = {};
  };

  explicit ConstantDiffusivity(const Parameters& parameters)
      : LayeredDiffusivity(parameters.horizontal, parameters.layer),
        vertical_(parameters.vertical) {
    detail::require_non_negative("the vertical diffusivity", vertical_);
  }

  template <Number T>
  [[nodiscard]] Vec3<T> diffusivity(const T& /*height*/) const {
    return with_horizontal(T(vertical_));
  }

  template <Number T>
  [[nodiscard]] DiffusivityVariation<T> variation(const T& /*height*/, const T& /*spread*/) const {
    return {};
  }

 private:
  double vertical_;
};

/// Kz = intercept + gradient z. In a neutral surface layer the gradient is κ u*.
class LinearDiffusivity : public detail::LayeredDiffusivity {
 public:
  struct Parameters {
    double gradient = 0;    ///< m/s
    double intercept = 0;   ///< m²/s
    double horizontal = 0;  ///< m²/s
    Layer layer = {.ground = 0};
  };

  explicit LinearDiffusivity(const Parameters& parameters)
      : LayeredDiffusivity(parameters.horizontal, parameters.layer),
        gradient_(parameters.gradient),
        intercept_(parameters.intercept) {
    detail::require_finite("the diffusivity's gradient", gradient_);
    detail::require_finite("the diffusivity's intercept", intercept_);
    const double weakest = gradient_ == 0 ? 0 : gradient_ > 0 ? layer().ground : layer().lid;
    if (const double least = intercept_ + gradient_ * weakest;
        least < -1e-14 * std::abs(intercept_)) {
      detail::fail("the vertical diffusivity is ", least, " m2/s at z = ", weakest,
                   " m; it must not be negative anywhere in its layer");
    }
  }

  template <Number T>
  [[nodiscard]] Vec3<T> diffusivity(const T& height) const {
    return with_horizontal(math::max(T(intercept_) + T(gradient_) * height, 0.0));
  }

  template <Number T>
  [[nodiscard]] DiffusivityVariation<T> variation(const T& /*height*/, const T& /*spread*/) const {
    return {.gradient = T(gradient_)};
  }

 private:
  double gradient_;
  double intercept_;
};

/// Kz = gradient z (1 - z / depth), between a ground at zero and a lid at the depth.
class ParabolicDiffusivity : public detail::LayeredDiffusivity {
 public:
  struct Parameters {
    double gradient = 0;    ///< at the ground, m/s
    double depth = 0;       ///< m
    double horizontal = 0;  ///< m²/s
  };

  explicit ParabolicDiffusivity(const Parameters& parameters)
      : LayeredDiffusivity(parameters.horizontal, layer_with(parameters.depth)),
        depth_(parameters.depth),
        rate_(parameters.gradient / parameters.depth) {
    detail::require_non_negative("the diffusivity's gradient", parameters.gradient);
  }

  template <Number T>
  [[nodiscard]] Vec3<T> diffusivity(const T& height) const {
    return with_horizontal(T(rate_) * height * (T(depth_) - height));
  }

  template <Number T>
  [[nodiscard]] DiffusivityVariation<T> variation(const T& height, const T& /*spread*/) const {
    return {.gradient = T(rate_) * (T(depth_) - height - height),
            .curvature = T(-2 * rate_),
            .bending = T(2 * rate_)};
  }

 private:
  static Layer layer_with(double depth) {
    detail::require_positive("depth", depth);
    return {.ground = 0, .lid = depth};
  }

  double depth_;
  double rate_;
};

/// Monin-Obukhov similarity: Kz = κ u* z / φh(z / L). It holds in about the lowest tenth of the
/// boundary layer, for z / L from about -2 to 1.
class SurfaceLayerDiffusivity : public detail::LayeredDiffusivity {
 public:
  struct Parameters {
    double friction_velocity = 0;                                     ///< u*, m/s
    double obukhov_length = std::numeric_limits<double>::infinity();  ///< L, m; negative by day
    double horizontal = 0;                                            ///< m²/s
    Layer layer = {.ground = 0};
  };

  explicit SurfaceLayerDiffusivity(const Parameters& parameters)
      : LayeredDiffusivity(parameters.horizontal, parameters.layer),
        gradient_(detail::von_karman * parameters.friction_velocity),
        inverse_length_(detail::inverse_obukhov_length(parameters.obukhov_length)) {
    detail::require_positive("friction_velocity", parameters.friction_velocity);
    detail::require_non_negative("the ground's height", parameters.layer.ground);
  }

  template <Number T>
  [[nodiscard]] Vec3<T> diffusivity(const T& height) const {
    return with_horizontal(T(gradient_) * height * detail::heat_mixing(height, inverse_length_));
  }

 private:
  double gradient_;
  double inverse_length_;
};

struct DiffusivityFunctionOptions {
  double horizontal = 0;  ///< m²/s
  Layer layer = {.ground = 0};
};

/// Kz from any function of the height. One that takes any `Number` runs on the vector path.
template <std::invocable<double> Function>
class DiffusivityFunction : public detail::LayeredDiffusivity {
 public:
  explicit DiffusivityFunction(Function vertical, const DiffusivityFunctionOptions& options = {})
      : LayeredDiffusivity(options.horizontal, options.layer), vertical_(std::move(vertical)) {}

  template <Number T>
  [[nodiscard]] Vec3<T> diffusivity(const T& height) const {
    if constexpr (std::invocable<const Function&, T>) {
      return with_horizontal(T(vertical_(height)));
    } else {
      return with_horizontal(detail::lane_by_lane(height, vertical_));
    }
  }

 private:
  Function vertical_;
};

}  // namespace waft
