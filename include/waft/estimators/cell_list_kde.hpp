#pragma once

#include <utility>

#include <waft/estimators/detail/exact_sums.hpp>
#include <waft/estimators/detail/kernel_estimator.hpp>
#include <waft/estimators/kde_options.hpp>
#include <waft/kernels/concepts.hpp>
#include <waft/spatial/concepts.hpp>
#include <waft/spatial/sorted_cells.hpp>

namespace waft {

/// The fast kernel estimator of Shao and Yee (2004). It equals `DirectKDE` to rounding, and visits
/// only the pairs of particle and receptor that are near each other.
///
/// Scattered receptors find their particles through `Index`. A grid is its own index: each particle
/// adds to the nodes round it.
template <class Kernel, SpatialIndex Index = SortedCells>
  requires(detail::require_kernel<Kernel>())
class CellListKDE : public detail::KernelEstimator<CellListKDE<Kernel, Index>, Kernel> {
  using Base = detail::KernelEstimator<CellListKDE, Kernel>;

 public:
  explicit CellListKDE(const KDEOptions& options = {}, Kernel kernel = {}, Index index = {})
      : Base(options, std::move(kernel)), index_(std::move(index)) {}

 private:
  friend Base;

  template <class Real, int D, class Receptors>
  [[nodiscard]] Eigen::ArrayXd kernel_sums(const detail::Cloud<Real, D>& cloud,
                                           const detail::ScaledKernel<Kernel, D>& scaled,
                                           const Receptors& receptors) const {
    return detail::exact_sums(index_, cloud, scaled, receptors, this->threads());
  }

  Index index_;
};

}  // namespace waft
