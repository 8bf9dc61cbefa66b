#pragma once

#include <array>
#include <cmath>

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
    std::array<double, slices> x{};
    std::array<double, slices> projection{};
    for (int n = 0; n < slices; ++n) {
      x[n] = (n + 0.5) * (support / slices);
    }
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

    double mass = 0;
    double absolute = 0;
    double moment = 0;
    for (int n = 0; n < slices; ++n) {
      mass += projection[n];
      absolute += std::abs(projection[n]);
      moment += std::abs(projection[n]) * x[n] * x[n];
    }
    width_ = std::sqrt(moment / absolute);
    require_positive("the kernel's width", width_);
    for (int entry = 0; entry < std::ssize(responses_); ++entry) {
      const double wavenumber = std::sqrt(entry / per_entry) / width_;
      for (int n = 0; n < slices; ++n) {
        responses_[entry] += projection[n] * std::cos(wavenumber * x[n]) / mass;
      }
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

  std::array<double, static_cast<int>(limit* per_entry) + 2> responses_{};
  double width_;
};

}  // namespace waft::detail
