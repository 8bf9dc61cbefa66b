#pragma once

#include <Eigen/Core>

#include <waft/core/detail/simd.hpp>
#include <waft/core/number.hpp>

namespace waft::detail {

inline Vec3<double> as_vec3(const Eigen::Vector3d& point) {
  return {point.x(), point.y(), point.z()};
}

inline Eigen::Vector3d as_vector(const Vec3<double>& point) { return {point.x, point.y, point.z}; }

template <Number T>
Eigen::Vector3d vector_in(const Vec3<T>& vectors, int lane) {
  return {to_array(vectors.x)[lane], to_array(vectors.y)[lane], to_array(vectors.z)[lane]};
}

}  // namespace waft::detail
