#pragma once

#include <cmath>

#include <Eigen/Core>

#include <waft/kernels/detail/quadrature.hpp>
#include <waft/kernels/properties.hpp>

namespace waft::detail {

/// How much of each wave a kernel lets through, with the wavenumber k in units of the kernel's
/// width: the root mean square of its absolute value along one axis.
class KernelSpectrum {
 public:
  /// Beyond this k², the response is taken for zero.
  static constexpr double limit = 49;

  template <SmoothingKernel Kernel>
  KernelSpectrum(const Kernel& kernel, int dimensions) {
    // A radial function's transform is that of its projection on one axis.
    constexpr int slices = 128;
    const double support = kernel_support(kernel);
    const Eigen::ArrayXd x =
        (Eigen::ArrayXd::LinSpaced(slices, 0, slices - 1) + 0.5) * (support / slices);
    Eigen::ArrayXd projection = Eigen::ArrayXd::Zero(slices);
    const auto add_ring = [&](double radius, double weight) {
      for (int n = 0; n < slices; ++n) {
        const double room = support * support - x[n] * x[n];
        projection[n] += weight * std::pow(room, (dimensions - 1) / 2.0) *
                         kernel.shape(x[n] * x[n] + room * radius * radius);
      }
    };
    if (dimensions == 1) {
      add_ring(0, 1);
    } else {
      for_each_radial_node(1, dimensions - 1, add_ring, 8);
    }

    width_ = std::sqrt((projection.abs() * x.square()).sum() / projection.abs().sum());
    require_positive("the kernel's width", width_);
    for (int n = 0; n < responses_.size(); ++n) {
      const double wavenumber = std::sqrt(n / per_entry) / width_;
      responses_[n] = (projection * (wavenumber * x).cos()).sum() / projection.sum();
    }
  }

  /// In bandwidths.
  [[nodiscard]] double width() const { return width_; }

  /// For k² below `limit`.
  [[nodiscard]] double response(double k_squared) const {
    const double place = k_squared * per_entry;
    const auto entry = static_cast<int>(place);
    return responses_[entry] + (place - entry) * (responses_[entry + 1] - responses_[entry]);
  }

 private:
  static constexpr double per_entry = 16;

  Eigen::ArrayXd responses_ = Eigen::ArrayXd(static_cast<int>(limit * per_entry) + 2);
  double width_;
};

}  // namespace waft::detail
