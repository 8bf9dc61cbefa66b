#pragma once

#include <utility>

#include <waft/core/per_axis.hpp>
#include <waft/estimators/detail/estimator_base.hpp>
#include <waft/estimators/kde_options.hpp>
#include <waft/kernels/detail/scaled_kernel.hpp>

namespace waft::detail {

/// An estimator with one kernel and one bandwidth for all particles. `Derived` supplies
/// `Values<double> kernel_sums(cloud, scaled_kernel, receptors)`.
template <class Derived, class Kernel>
class KernelEstimator : public EstimatorBase<Derived> {
 public:
  [[nodiscard]] const Kernel& kernel() const { return kernel_; }
  [[nodiscard]] const PerAxis& bandwidth() const { return bandwidth_; }

  template <class Receptors>
  [[nodiscard]] PerAxis reach(const Receptors& /*receptors*/) const {
    return bandwidth_.times(kernel_support(kernel_));
  }

 protected:
  KernelEstimator(const KDEOptions& options, Kernel kernel)
      : EstimatorBase<Derived>(options.mirror, options.threads),
        kernel_(std::move(kernel)),
        bandwidth_(options.bandwidth) {
    if (!bandwidth_.given()) {
      fail("a kernel estimator needs a bandwidth");
    }
    bandwidth_.require_positive("bandwidth");
  }

 private:
  friend EstimatorBase<Derived>;

  template <class Real, int D, class Receptors>
  [[nodiscard]] Sums sum(const Cloud<Real, D>& cloud, const Receptors& receptors) const {
    const ScaledKernel<Kernel, D> scaled(kernel_, bandwidth_.in<D>());
    if (cloud.size() == 0) {
      return {Values<double>::Zero(count_of(receptors)), scaled.reach[D - 1]};
    }
    return {static_cast<const Derived&>(*this).kernel_sums(cloud, scaled, receptors),
            scaled.reach[D - 1]};
  }

  Kernel kernel_;
  PerAxis bandwidth_;
};

}  // namespace waft::detail
