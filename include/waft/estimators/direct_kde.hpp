#pragma once

#include <utility>

#include <waft/core/detail/parallel.hpp>
#include <waft/estimators/detail/kernel_estimator.hpp>
#include <waft/estimators/kde_options.hpp>
#include <waft/kernels/concepts.hpp>

namespace waft {

/// The kernel estimate as Shao and Yee (2004, eqs. 10 and 25) define it, summed over every pair of
/// receptor and particle:
///
///     C(x) = Σ m K(|x - X| / h) / h^d
///
/// It is the plain twin that the other estimators are tested against.
template <class Kernel>
  requires(detail::require_kernel<Kernel>())
class DirectKDE : public detail::KernelEstimator<DirectKDE<Kernel>, Kernel> {
  using Base = detail::KernelEstimator<DirectKDE, Kernel>;

 public:
  explicit DirectKDE(const KDEOptions& options = {}, Kernel kernel = {})
      : Base(options, std::move(kernel)) {}

 private:
  friend Base;

  template <class Real, int D, class Receptors>
  [[nodiscard]] Eigen::ArrayXd kernel_sums(const detail::Cloud<Real, D>& cloud,
                                           const detail::ScaledKernel<Kernel, D>& scaled,
                                           const Receptors& receptors) const {
    using Point = detail::Point<double, D>;
    const auto reflections = cloud.reflections(scaled.reach[D - 1]);
    const Point origin = detail::origin_of(receptors);
    const Point per_metre = scaled.bandwidth.cwiseInverse();

    Eigen::ArrayXd values(detail::count_of(receptors));
    detail::parallel_for_each({values.size(), 16}, this->threads(), [&](auto r, auto /*block*/) {
      const Point offset = detail::offset_of(receptors, r);
      double sum = 0;
      for (const detail::Reflection& reflection : reflections) {
        for (Eigen::Index i = 0; i < cloud.size(); ++i) {
          const Point gap = (reflection.image_of(cloud.positions().col(i)) - origin) - offset;
          sum += cloud.masses()[i] * scaled.shape(gap.cwiseProduct(per_metre).squaredNorm());
        }
      }
      values[r] = scaled.height * sum;
    });
    return values;
  }
};

}  // namespace waft
