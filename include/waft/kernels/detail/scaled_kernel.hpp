#pragma once

#include <Eigen/Core>

#include <waft/core/detail/points.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/core/math.hpp>
#include <waft/kernels/concepts.hpp>
#include <waft/kernels/properties.hpp>

namespace waft::detail {

/// Any kernel's shape, for any number type and any distance. It borrows the kernel, and is cheap to
/// copy into a loop.
template <SmoothingKernel Kernel>
class Shape {
 public:
  explicit Shape(const Kernel& kernel)
      : kernel_(&kernel), support_(kernel_support(kernel)), edge_(support_ * support_) {}

  template <Number T>
  T operator()(const T& s_squared) const {
    if constexpr (!is_batch<T>) {
      return s_squared < edge_ ? kernel_->shape(s_squared) : 0;
    } else if constexpr (vanishes_at_edge<Kernel>) {
      return kernel_->shape(math::min(s_squared, edge_));
    } else if constexpr (SmoothingKernel<Kernel, T>) {
      return math::select(s_squared < T(edge_), kernel_->shape(s_squared), 0.0);
    } else {
      return lane_by_lane(s_squared, *this);
    }
  }

  [[nodiscard]] double support() const { return support_; }

 private:
  const Kernel* kernel_;
  double support_;
  double edge_;
};

/// A kernel stretched to a bandwidth along each axis. A unit mass at an offset r adds
/// `height * shape(|r / bandwidth|²)`.
template <class Kernel, int D>
struct ScaledKernel {
  ScaledKernel(const Kernel& kernel, const Point<double, D>& bandwidths)
      : shape(kernel),
        bandwidth(bandwidths),
        reach(shape.support() * bandwidths),
        height(kernel_normalisation(kernel, D) / bandwidths.prod()) {
    if (!is_finite(height) || height == 0 || !is_finite(bandwidth.cwiseInverse())) {
      fail("the bandwidth is ", bandwidth, " m, so the kernel's volume is beyond a double's range");
    }
  }

  Shape<Kernel> shape;
  Point<double, D> bandwidth;
  Point<double, D> reach;
  double height;
};

}  // namespace waft::detail
