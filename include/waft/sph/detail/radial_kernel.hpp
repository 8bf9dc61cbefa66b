#pragma once

#include <cmath>
#include <utility>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/core/math.hpp>
#include <waft/kernels/concepts.hpp>
#include <waft/kernels/detail/scaled_kernel.hpp>
#include <waft/kernels/properties.hpp>

namespace waft::detail {

/// A kernel with unit integral in `D` dimensions, for any number type. Distances are in bandwidths,
/// and within the support.
template <DifferentiableKernel Kernel, int D>
class RadialKernel {
 public:
  RadialKernel(Kernel kernel, double bandwidth)
      : kernel_(std::move(kernel)),
        bandwidth_(bandwidth),
        support_(kernel_support(kernel_)),
        height_(kernel_normalisation(kernel_, D) / std::pow(bandwidth, D)) {
    require_positive("bandwidth", bandwidth);
    require_positive("the kernel's height", height_);
  }

  template <Number T>
  [[nodiscard]] T shape(const T& s_squared) const {
    return Shape(kernel_)(s_squared);
  }

  template <Number T>
  [[nodiscard]] T slope(const T& s) const {
    if constexpr (DifferentiableKernel<Kernel, T>) {
      return kernel_.slope(s);
    } else {
      return lane_by_lane(math::min(s, support_), [this](double x) { return kernel_.slope(x); });
    }
  }

  /// W and -dW/dr, at a distance in metres.
  [[nodiscard]] double value_at(double r) const {
    return height_ * shape(std::pow(r / bandwidth_, 2));
  }
  [[nodiscard]] double fall_at(double r) const {
    return -height_ / bandwidth_ * slope(r / bandwidth_);
  }

  [[nodiscard]] double bandwidth() const { return bandwidth_; }
  [[nodiscard]] double support() const { return support_; }
  [[nodiscard]] double reach() const { return support_ * bandwidth_; }
  [[nodiscard]] double height() const { return height_; }

 private:
  Kernel kernel_;
  double bandwidth_;
  double support_;
  double height_;
};

}  // namespace waft::detail
