#pragma once

// Monin-Obukhov similarity, with the flux-profile relations of Dyer (1974).

#include <cmath>

#include <waft/core/detail/check.hpp>
#include <waft/core/math.hpp>

namespace waft::detail {

inline constexpr double von_karman = 0.4;

/// 1/L, which is zero in neutral air.
inline double inverse_obukhov_length(double length) {
  if (!is_finite(1 / length)) {
    fail("obukhov_length is ", length, "; it must be positive, negative or infinite");
  }
  return 1 / length;
}

/// 1/φh, where φh is 1 + 5 z/L in stable air and (1 - 16 z/L)^(-1/2) in unstable air.
template <Number T>
T heat_mixing(const T& height, double inverse_length) {
  return inverse_length >= 0 ? T(1.0) / (T(1.0) + T(5 * inverse_length) * height)
                             : math::sqrt(T(1.0) - T(16 * inverse_length) * height);
}

/// U / u*. Its φm is (1 - 16 z/L)^(-1/4) in unstable air. In stable air it is 1 + 5 z/L, which is
/// held at 6 above z = L, where the linear law would give winds that are never seen.
inline double wind_profile(double height, double roughness_length, double inverse_length) {
  const auto correction = [inverse_length](double z) {
    const double zeta = z * inverse_length;
    if (zeta >= 0) {
      return 5 * (zeta <= 1 ? zeta : 1 + std::log(zeta));
    }
    const double x = std::pow(1 - 16 * zeta, 0.25);
    return 2 * std::atan(x) - std::log((1 + x) * (1 + x) * (1 + x * x));
  };
  return (std::log(height / roughness_length) + correction(height) - correction(roughness_length)) /
         von_karman;
}

}  // namespace waft::detail
