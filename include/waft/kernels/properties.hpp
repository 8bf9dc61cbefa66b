#pragma once

// What any kernel has, whether or not it says so itself.

#include <cmath>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/const_members.hpp>
#include <waft/kernels/concepts.hpp>
#include <waft/kernels/detail/quadrature.hpp>

namespace waft {

/// The radius, in bandwidths, from which a kernel is zero.
template <SmoothingKernel Kernel>
double kernel_support(const Kernel& kernel) {
  detail::require_const_members<Kernel>();
  if constexpr (requires { kernel.support(); }) {
    detail::require_positive("the kernel's support", kernel.support());
    return kernel.support();
  } else {
    return 1;
  }
}

/// The factor that makes a kernel's shape integrate to 1, at a bandwidth of 1.
template <SmoothingKernel Kernel>
double kernel_normalisation(const Kernel& kernel, int dimensions) {
  detail::check_dimensions(dimensions);
  if constexpr (requires { kernel.normalisation(dimensions); }) {
    const double factor = kernel.normalisation(dimensions);
    detail::require_positive("the kernel's normalisation", factor);
    return factor;
  } else {
    const double integral = detail::radial_integral(kernel_support(kernel), dimensions,
                                                    [&](double s) { return kernel.shape(s * s); });
    detail::require_positive("the integral of the kernel's shape", integral);
    return 1 / integral;
  }
}

/// The gradient of the kernel with unit integral, at an offset from its centre, in 1 to 3
/// dimensions.
template <DifferentiableKernel Kernel, int D>
Eigen::Matrix<double, D, 1> kernel_gradient(const Kernel& kernel,
                                            const Eigen::Matrix<double, D, 1>& offset,
                                            double bandwidth) {
  detail::require_finite("the offset", offset);
  detail::require_positive("bandwidth", bandwidth);
  const double s = offset.norm() / bandwidth;
  const double slope = s < kernel_support(kernel) ? kernel.slope(s) : 0;
  return slope * kernel_normalisation(kernel, D) / std::pow(bandwidth, D + 1) * offset.normalized();
}

}  // namespace waft
