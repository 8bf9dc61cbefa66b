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

}  // namespace waft
