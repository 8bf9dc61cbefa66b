#pragma once

// Kernel sums at scattered receptors: each receptor asks a spatial index for its particles.

#include <waft/estimators/detail/cloud.hpp>
#include <waft/estimators/detail/near_sums.hpp>
#include <waft/estimators/detail/receptor_sums.hpp>
#include <waft/kernels/detail/scaled_kernel.hpp>
#include <waft/spatial/detail/sorted_rows.hpp>

namespace waft::detail {

template <class SpatialIndex, class Real, int D, class Kernel>
Values<double> gather(const SpatialIndex& index, const Cloud<Real, D>& cloud,
                      const ScaledKernel<Kernel, D>& kernel, const Scattered<D>& receptors,
                      int threads) {
  const auto search = index.build(cloud.positions(), kernel.reach, threads);
  if constexpr (requires { search.order(); }) {
    const auto with_masses =
        PointMatrix<Real, D + 1>::NullaryExpr(D + 1, cloud.size(), [&](Index row, Index i) {
          return row < D ? cloud.positions()(row, i) : cloud.masses()[i];
        });
    const SortedRows<D> sorted(with_masses, search.order(), threads);
    return sum_at_receptors(cloud, kernel.reach, receptors, threads,
                            NearSums(sorted, search, kernel));
  } else {
    const Point<double, D> per_metre = kernel.bandwidth.cwiseInverse();
    const auto sum_at = [&](const Point<double, D>& centre) {
      double sum = 0;
      search.for_each_run(centre, [&](Index begin, Index end) {
        for (Index i = begin; i < end; ++i) {
          const auto gap = cloud.positions().col(i).template cast<double>() - centre;
          sum += cloud.masses()[i] * kernel.shape(gap.cwiseProduct(per_metre).squaredNorm());
        }
      });
      return kernel.height * sum;
    };
    return sum_at_receptors(cloud, kernel.reach, receptors, threads, one_by_one(sum_at));
  }
}

}  // namespace waft::detail
