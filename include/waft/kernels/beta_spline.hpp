#pragma once

#include <array>
#include <numbers>

#include <waft/core/math.hpp>
#include <waft/kernels/concepts.hpp>
#include <waft/kernels/detail/quadrature.hpp>

namespace waft {

/// The cubic spline of smoothed-particle hydrodynamics, as in Amicarelli (2025). It reaches two
/// bandwidths:
///
///     1 - 1.5 s² + 0.75 s³   for s < 1
///     0.25 (2 - s)³          for 1 ≤ s < 2
struct BetaSpline {
  template <Number T>
  [[nodiscard]] T shape(const T& s_squared) const {
    const T s = math::sqrt(s_squared);
    const T outer = T(2.0) - s;
    const T inner = math::max(T(1.0) - s, 0.0);
    return T(0.25) * outer * outer * outer - inner * inner * inner;
  }

  template <Number T>
  [[nodiscard]] T slope(const T& s) const {
    const T outer = T(2.0) - s;
    const T inner = math::max(T(1.0) - s, 0.0);
    return T(3.0) * inner * inner - T(0.75) * outer * outer;
  }

  [[nodiscard]] static double support() { return 2; }

  [[nodiscard]] static double normalisation(int dimensions) {
    detail::check_dimensions(dimensions);
    using std::numbers::inv_pi;
    return std::array{2.0 / 3, 10 * inv_pi / 7, inv_pi}[dimensions - 1];
  }
};

template <>
inline constexpr bool detail::vanishes_at_edge<BetaSpline> = true;

}  // namespace waft
