#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include <waft/core/detail/simd.hpp>
#include <waft/evaluation/verdict.hpp>
#include <waft/kernels/detail/scaled_kernel.hpp>
#include <waft/kernels/properties.hpp>

namespace waft {

struct KernelCheckOptions {
  double tolerance = 1e-6;  ///< on each integral

  /// The most that the shape may be at the edge of its support, as a fraction of its peak. The
  /// default admits a Gaussian cut at three standard deviations.
  double edge_height = 0.02;
};

struct KernelCheck : Verdict {
  std::array<double, 3> integrals{};  ///< in 1, 2 and 3 dimensions; each should be 1
  double edge_height = 0;             ///< as a fraction of the peak
};

/// Checks that a kernel is finite, integrates to 1, has all but vanished where its support ends,
/// and gives the same on vectors as on doubles.
template <SmoothingKernel Kernel>
KernelCheck check_kernel(const Kernel& kernel, const KernelCheckOptions& options = {}) {
  detail::require_positive("tolerance", options.tolerance);
  detail::require_non_negative("edge_height", options.edge_height);
  const detail::Shape shape(kernel);
  KernelCheck check;

  // The midpoint rule over thin shells shares nothing with the quadrature that normalises a kernel.
  constexpr int shells = 100'000;
  const double thickness = shape.support() / shells;
  double peak = 0;
  double mismatch = 0;
  for (int n = 0; n < shells; ++n) {
    const double s = (n + 0.5) * thickness;
    const double height = shape(s * s);
    const double in_vector = shape(detail::Batch<double>(s * s)).get(0);
    if (!detail::is_finite(height) || !detail::is_finite(in_vector)) {
      detail::note(check, "the shape is not finite at s = ", s);
      return check;
    }
    peak = std::max(peak, std::abs(height));
    mismatch = std::max(mismatch, std::abs(in_vector - height));
    check.integrals[0] += height * thickness * 2;
    check.integrals[1] += height * thickness * 2 * std::numbers::pi * s;
    check.integrals[2] += height * thickness * 4 * std::numbers::pi * s * s;
  }

  for (int d = 1; d <= 3; ++d) {
    double& integral = check.integrals[d - 1];
    integral *= integral > 0 ? kernel_normalisation(kernel, d) : 1;
    if (std::abs(integral - 1) > options.tolerance) {
      detail::note(check, "in ", d, "-D it integrates to ", integral, ", not 1");
    }
  }
  check.edge_height = std::abs(shape(shape.support() * shape.support() * (1 - 1e-12))) / peak;
  if (check.edge_height > options.edge_height) {
    detail::note(check, "it is cut off at ", check.edge_height,
                 " of its peak; is support() too small?");
  }
  if (mismatch > 1e-12 * peak) {
    detail::note(check, "on vectors it differs from itself on doubles by ", mismatch / peak,
                 " of its peak");
  }
  return check;
}

}  // namespace waft
