#pragma once

#include <utility>

#include <waft/core/per_axis.hpp>
#include <waft/estimators/detail/choose_bandwidth.hpp>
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

  /// A copy with the bandwidth that suits these particles, as a fair sample of `population`. Zero
  /// means that they are all there are. A bandwidth that was given stays.
  template <class Positions, class Weights>
  [[nodiscard]] Derived fitted(const Eigen::MatrixBase<Positions>& positions,
                               const Eigen::DenseBase<Weights>& masses,
                               double population = 0) const {
    Derived copy = static_cast<const Derived&>(*this);
    if (!bandwidth_.given()) {
      const auto cloud = this->cloud_of(positions, masses);
      copy.bandwidth_ = bandwidth_for(cloud, population_of(cloud, population));
    }
    return copy;
  }

 protected:
  KernelEstimator(const KDEOptions& options, Kernel kernel)
      : EstimatorBase<Derived>(options.mirror, options.threads),
        kernel_(std::move(kernel)),
        bandwidth_(options.bandwidth) {
    require_lengths("bandwidth", bandwidth_);
  }

 private:
  friend EstimatorBase<Derived>;

  template <class Real, int D>
  [[nodiscard]] Point<double, D> bandwidth_for(const Cloud<Real, D>& cloud,
                                               double population) const {
    return bandwidth_.given() ? bandwidth_.in<D>()
                              : choose_bandwidth(cloud, kernel_, population, this->threads());
  }

  template <class Real, int D, class Receptors>
  [[nodiscard]] Sums sum(const Cloud<Real, D>& cloud, const Receptors& receptors) const {
    const ScaledKernel<Kernel, D> scaled(kernel_,
                                         bandwidth_for(cloud, static_cast<double>(cloud.size())));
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
