#pragma once

#include <concepts>

namespace waft {

/// A radial smoothing kernel. `shape(s_squared)` gives its height, to any scale, at a distance of s
/// bandwidths. The library makes it zero from the edge of the support outwards.
///
/// Optional:
///   - `support()`, the radius in bandwidths. Without it, the radius is 1.
///   - `normalisation(dimensions)`, the factor that makes the shape integrate to 1. Without it, the
///     library integrates the shape.
template <class K, class T = double>
concept SmoothingKernel = requires(const K& kernel, const T& s_squared) {
  { kernel.shape(s_squared) } -> std::same_as<T>;
};

/// A kernel with a gradient, as smoothed-particle hydrodynamics needs: `slope(s)` is the derivative
/// of its shape at a distance of s bandwidths.
template <class K, class T = double>
concept DifferentiableKernel = SmoothingKernel<K, T> && requires(const K& kernel, const T& s) {
  { kernel.slope(s) } -> std::same_as<T>;
};

namespace detail {

/// A failed concept would name the missing operation only after a dozen lines.
template <class Kernel>
consteval bool require_kernel() {
  static_assert(SmoothingKernel<Kernel>,
                "a kernel needs `shape(s_squared) const`, which returns the type that it takes");
  return true;
}

/// Whether a kernel's shape is exactly zero on its edge, so that a clamp can stand for a mask.
template <class Kernel>
inline constexpr bool vanishes_at_edge = false;

}  // namespace detail
}  // namespace waft
