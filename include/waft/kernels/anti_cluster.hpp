#pragma once

#include <array>
#include <numbers>

#include <waft/core/math.hpp>
#include <waft/kernels/detail/quadrature.hpp>

namespace waft {

/// (2 - s)³, which reaches two bandwidths (Amicarelli 2025, eq. 3.12). It is steepest at its
/// centre, so particles that its gradient pushes apart do not pair up.
struct AntiCluster {
  template <Number T>
  [[nodiscard]] T shape(const T& s_squared) const {
    const T rest = T(2.0) - math::sqrt(s_squared);
    return rest * rest * rest;
  }

  template <Number T>
  [[nodiscard]] T slope(const T& s) const {
    const T rest = T(2.0) - s;
    return T(-3.0) * rest * rest;
  }

  [[nodiscard]] static double support() { return 2; }

  [[nodiscard]] static double normalisation(int dimensions) {
    detail::check_dimensions(dimensions);
    using std::numbers::inv_pi;
    return std::array{1.0 / 8, 5 * inv_pi / 16, 15 * inv_pi / 64}[dimensions - 1];
  }
};

}  // namespace waft
