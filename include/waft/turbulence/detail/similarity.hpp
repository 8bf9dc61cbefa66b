#pragma once

// Monin-Obukhov similarity, with the flux-profile relations of Dyer (1974).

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

}  // namespace waft::detail
