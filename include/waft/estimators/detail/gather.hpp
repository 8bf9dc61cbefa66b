#pragma once

// Kernel sums at scattered receptors: each receptor asks a spatial index for its particles.

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/parallel.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/estimators/detail/cloud.hpp>
#include <waft/kernels/detail/scaled_kernel.hpp>
#include <waft/spatial/detail/sorted_rows.hpp>
#include <waft/spatial/sorted_cells.hpp>

namespace waft::detail {

/// The receptors that have an image in `reached`, in an order that keeps neighbours together.
template <int D>
Slots receptors_within(const Bounds<D>& reached, const std::vector<Reflection>& reflections,
                       const Scattered<D>& receptors, const Point<double, D>& reach, int threads) {
  Bounds<D> wanted;
  for (const Reflection& reflection : reflections) {
    for (const Point<double, D>& corner : {reached.low, reached.high}) {
      wanted = wanted.joined({reflection.image_of(corner), reflection.image_of(corner)});
    }
  }
  const auto point = [&](Index n) { return Point<double, D>(&receptors.coeffRef(0, n)); };
  Slots found = large_array<Slot>(receptors.cols());
  Index count = 0;
  for (Index n = 0; n < receptors.cols(); ++n) {
    found[count] = static_cast<Slot>(n);
    count += wanted.contains(point(n)) ? 1 : 0;
  }

  // Receptors that jump about miss the cache, and no loop's length is predicted.
  int jumps = 0;
  for (Index n = 1; n < count && count > 1024; n += count / 64) {
    const Point<double, D> before = point(found[n - 1]);
    jumps += Bounds<D>{before, before}.widened(2 * reach).contains(point(found[n])) ? 0 : 1;
  }
  Slots ordered = large_array<Slot>(count);
  if (jumps < 32) {
    std::copy_n(found.data(), count, ordered.data());
    return ordered;
  }
  PointMatrix<double, D> points(D, count);
  parallel_for_each({count, 4096}, threads, [&](Index n, Index /*block*/) {
    std::copy_n(&receptors.coeffRef(0, found[n]), D, &points(0, n));
  });
  const auto cells = SortedCells::build(points, reach, threads);
  parallel_for_each({count, 4096}, threads,
                    [&](Index n, Index /*block*/) { ordered[n] = found[cells.order()[n]]; });
  return ordered;
}

/// Sets each receptor's value to the sum of `sum_near(centre)` over its images. Mirroring
/// a receptor is the same as mirroring every particle, and needs no larger index.
template <class Real, int D, class SumNear>
Values<double> sum_at_receptors(const Cloud<Real, D>& cloud, const Point<double, D>& reach,
                                const Scattered<D>& receptors, int threads,
                                const SumNear& sum_near) {
  if (constexpr Index most = std::numeric_limits<std::int32_t>::max(); receptors.cols() > most) {
    fail("there are ", receptors.cols(), " scattered receptors; the most is ", most);
  }
  std::vector<Reflection> reflections = cloud.reflections(reach[D - 1]);
  const Bounds<D> reached = cloud.bounds().widened(reach);
  const Slots order = receptors_within(reached, reflections, receptors, reach, threads);
  for (Reflection& reflection : reflections) {
    reflection = reflection.inverse();
  }

  Values<double> values = large_array<double>(receptors.cols());
  values.setZero();
  constexpr Index most = 256;
  const Blocks blocks{order.size(), std::clamp<Index>(order.size() / 32, 1, most)};
  parallel_for(blocks.count(), threads, [&](Index block, int /*worker*/) {
    // A block is read and written in short loops of its own, whose cache misses overlap.
    const Range range = blocks[block];
    std::array<Point<double, D>, most> points;
    std::array<double, most> sums{};
    for (Index n = 0; n < range.size(); ++n) {
      points[n] = Point<double, D>(&receptors.coeffRef(0, order[range.begin + n]));
    }
    for (const Reflection& reflection : reflections) {
      for (Index n = 0; n < range.size(); ++n) {
        if (const Point<double, D> centre = reflection.image_of(points[n]);
            reached.contains(centre)) {
          sums[n] += sum_near(centre);
        }
      }
    }
    for (Index n = 0; n < range.size(); ++n) {
      values[order[range.begin + n]] = sums[n];
    }
  });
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
