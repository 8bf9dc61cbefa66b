#pragma once

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>
#include <waft/core/number.hpp>

namespace waft {

/// A mean wind that is the same at every place and time. By default the air is calm.
class UniformWind {
 public:
  UniformWind() = default;

  /// In m/s.
  explicit UniformWind(double u, double v = 0, double w = 0) : velocity_{u, v, w} {
    detail::require_finite("the wind", Eigen::Vector3d(u, v, w));
  }

  template <Number T>
  [[nodiscard]] Vec3<T> wind(const Vec3<T>& /*position*/, const T& /*time*/) const {
    return {T(velocity_.x), T(velocity_.y), T(velocity_.z)};
  }

 private:
  Vec3<double> velocity_;
};

}  // namespace waft
