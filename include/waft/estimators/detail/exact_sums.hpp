#pragma once

#include <waft/estimators/detail/gather.hpp>
#include <waft/estimators/detail/spread.hpp>
#include <waft/spatial/sorted_cells.hpp>

namespace waft::detail {

/// The kernel sums over the near pairs only. A grid needs no index.
template <class SpatialIndex, class Real, int D, class Kernel, class Receptors>
Values<double> exact_sums([[maybe_unused]] const SpatialIndex& index, const Cloud<Real, D>& cloud,
                          const ScaledKernel<Kernel, D>& kernel, const Receptors& receptors,
                          int threads) {
  if constexpr (is_grid<Receptors>) {
    return Spreader(cloud, kernel, receptors, threads).values();
  } else {
    return gather(index, cloud, kernel, receptors, threads);
  }
}

}  // namespace waft::detail
