#pragma once

#include <concepts>

#include <waft/core/detail/xsimd.hpp>

namespace waft {

/// What physics is written in: `double`, `float`, or a batch of either with one particle in each
/// lane. Make constants with parentheses, as `T(0.5)`, and call the functions of `waft::math`.
template <class T>
concept Number = std::floating_point<T> || xsimd::is_batch<T>::value;

/// Three numbers. Unlike an Eigen vector, it can hold batches.
template <Number T>
struct Vec3 {
  T x = T(0.0);
  T y = T(0.0);
  T z = T(0.0);

  friend Vec3 operator+(const Vec3& a, const Vec3& b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
  friend Vec3 operator-(const Vec3& a, const Vec3& b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
  friend Vec3 operator*(const T& a, const Vec3& b) { return {a * b.x, a * b.y, a * b.z}; }

  /// Component by component.
  friend Vec3 operator*(const Vec3& a, const Vec3& b) { return {a.x * b.x, a.y * b.y, a.z * b.z}; }
};

}  // namespace waft
