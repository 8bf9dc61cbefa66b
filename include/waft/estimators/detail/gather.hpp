#pragma once

// Kernel sums at scattered receptors: each receptor asks a spatial index for its particles.

#include <algorithm>
#include <span>
#include <vector>

#include <waft/core/detail/parallel.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/estimators/detail/cloud.hpp>
#include <waft/kernels/detail/scaled_kernel.hpp>
#include <waft/spatial/detail/sorted_rows.hpp>
#include <waft/spatial/sorted_cells.hpp>

namespace waft::detail {

/// Sets each receptor's value to the sum of `sum_near(centre)` over its images. Mirroring
/// a receptor is the same as mirroring every particle, and needs no larger index.
template <class Real, int D, class SumNear>
Values<double> sum_at_receptors(const Cloud<Real, D>& cloud, const Point<double, D>& reach,
                                const Scattered<D>& receptors, int threads,
                                const SumNear& sum_near) {
  std::vector<Reflection> reflections = cloud.reflections(reach[D - 1]);
  for (Reflection& reflection : reflections) {
    reflection = reflection.inverse();
  }
  const Bounds<D> reached = cloud.bounds().widened(reach);

  const auto sum_at = [&](const Point<double, D>& receptor) {
    double sum = 0;
    for (const Reflection& reflection : reflections) {
      if (const Point<double, D> centre = reflection.image_of(receptor); reached.contains(centre)) {
        sum += sum_near(centre);
      }
    }
    return sum;
  };

  Values<double> values = large_array<double>(receptors.cols());
  const auto sum_in_order = [&](std::span<const Slot> order) {
    constexpr Index most = 256;
    const Blocks blocks{values.size(), std::clamp<Index>(values.size() / 32, 1, most)};
    parallel_for(blocks.count(), threads, [&](Index block, int /*worker*/) {
      // A block is read and written in short loops of its own, whose cache misses overlap.
      const Range range = blocks[block];
      const auto number = [&](Index n) {
        return order.empty() ? range.begin + n : order[range.begin + n];
      };
      Eigen::Matrix<double, D, most> points;
      Eigen::Array<double, most, 1> sums;
      for (Index n = 0; n < range.size(); ++n) {
        points.col(n) = receptors.col(number(n));
      }
      for (Index n = 0; n < range.size(); ++n) {
        sums[n] = sum_at(points.col(n));
      }
      for (Index n = 0; n < range.size(); ++n) {
        values[number(n)] = sums[n];
      }
    });
  };

  // Once the particles outgrow the cache, it pays to take neighbouring receptors together.
  if (constexpr Index cached = 65536; std::min(cloud.size(), receptors.cols()) > cached) {
    sum_in_order(SortedCells::build(receptors, reach, threads).order());
  } else {
    sum_in_order({});
  }
  return values;
}

/// The sum of mass times shape over the runs near `centre`. The masses are the last row of
/// `sorted`.
template <int D, class Search, class Kernel>
[[gnu::flatten]] double sum_over_runs(const SortedRows<D>& sorted, const Search& search,
                                      const Point<double, D>& centre,
                                      const Point<double, D>& per_metre,
                                      const Shape<Kernel>& shape) {
  Batch<double> sum(0.0);
  search.for_each_run(centre, [&](Index begin, Index end) {
    for_each_vector(
        begin, end,
        [&](Index first) {
          return sorted.at(D, first) * shape(sorted.squared_distances(first, centre, per_metre));
        },
        [&](Index /*first*/, const Batch<double>& terms) { sum += terms; });
  });
  return sum_lanes(sum);
}

template <class SpatialIndex, class Real, int D, class Kernel>
Values<double> gather(const SpatialIndex& index, const Cloud<Real, D>& cloud,
                      const ScaledKernel<Kernel, D>& kernel, const Scattered<D>& receptors,
                      int threads) {
  const auto search = index.build(cloud.positions(), kernel.reach, threads);
  const Point<double, D> per_metre = kernel.bandwidth.cwiseInverse();

  if constexpr (requires { search.order(); }) {
    const auto with_masses =
        PointMatrix<Real, D + 1>::NullaryExpr(D + 1, cloud.size(), [&](Index row, Index i) {
          return row < D ? cloud.positions()(row, i) : cloud.masses()[i];
        });
    const SortedRows<D> sorted(with_masses, search.order(), threads);
    return sum_at_receptors(
        cloud, kernel.reach, receptors, threads, [&](const Point<double, D>& centre) {
          return kernel.height * sum_over_runs(sorted, search, centre, per_metre, kernel.shape);
        });
  } else {
    return sum_at_receptors(
        cloud, kernel.reach, receptors, threads, [&](const Point<double, D>& centre) {
          double sum = 0;
          search.for_each_run(centre, [&](Index begin, Index end) {
            for (Index i = begin; i < end; ++i) {
              const auto gap = cloud.positions().col(i).template cast<double>() - centre;
              sum += cloud.masses()[i] * kernel.shape(gap.cwiseProduct(per_metre).squaredNorm());
            }
          });
          return kernel.height * sum;
        });
  }
}

}  // namespace waft::detail
