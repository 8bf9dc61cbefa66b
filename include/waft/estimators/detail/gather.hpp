#pragma once

// Kernel sums at scattered receptors: each receptor asks a spatial index for its particles.

#include <algorithm>
#include <span>
#include <vector>

#include <waft/core/detail/buffer.hpp>
#include <waft/core/detail/parallel.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/estimators/detail/cloud.hpp>
#include <waft/kernels/detail/scaled_kernel.hpp>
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

  Values<double> values(receptors.cols());
  const auto sum_in_order = [&](std::span<const Slot> order) {
    const Blocks blocks{values.size(), std::clamp<Index>(values.size() / 256, 1, 512)};
    parallel_for_each(blocks, threads, [&](Index place, Index /*block*/) {
      const Index receptor = order.empty() ? place : order[place];
      double sum = 0;
      for (const Reflection& reflection : reflections) {
        if (const auto centre = reflection.image_of(receptors.col(receptor));
            reached.contains(centre)) {
          sum += sum_near(centre);
        }
      }
      values[receptor] = sum;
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

/// A copy of the particles in an index's order, with one row for each coordinate and one for mass.
template <int D>
class SortedCloud {
  using T = Batch<double>;

 public:
  template <class Real, class Order>
  SortedCloud(const Cloud<Real, D>& cloud, const Order& order, int threads)
      : row_length_(cloud.size() + width<T>), rows_((D + 1) * row_length_) {
    parallel_for_each({cloud.size(), 4096}, threads, [&](Index place, Index /*block*/) {
      const auto particle = static_cast<Index>(order[place]);
      for (int axis = 0; axis < D; ++axis) {
        row(axis)[place] = cloud.positions()(axis, particle);
      }
      row(D)[place] = cloud.masses()[particle];
    });
    for (int n = 0; n <= D; ++n) {
      store_lanes(row(n) + cloud.size(), T(0.0));
    }
  }

  /// The sum of mass times shape over the runs near `centre`.
  template <class Search, class Kernel>
  [[nodiscard, gnu::flatten]] double sum_near(const Search& search, const Point<double, D>& centre,
                                              const Point<double, D>& per_metre,
                                              const Shape<Kernel>& shape) const {
    const auto terms = [&](Index first) {
      T s_squared(0.0);
      unrolled<D>([&](auto n) {
        constexpr int axis = n;
        const T s = (load<T>(row(axis) + first) - T(centre[axis])) * T(per_metre[axis]);
        s_squared = axis == 0 ? s * s : s * s + s_squared;
      });
      return load<T>(row(D) + first) * shape(s_squared);
    };

    T sum(0.0);
    search.for_each_run(centre, [&](Index begin, Index end) {
      for (; begin + width<T> < end; begin += width<T>) {
        sum += terms(begin);
      }
      sum +=
          math::select(lane_numbers<T>() < T(static_cast<double>(end - begin)), terms(begin), 0.0);
    });
    return sum_lanes(sum);
  }

 private:
  [[nodiscard]] double* row(int n) const { return rows_.data() + n * row_length_; }

  Index row_length_;
  Buffer<double> rows_;
};

template <class SpatialIndex, class Real, int D, class Kernel>
Values<double> gather(const SpatialIndex& index, const Cloud<Real, D>& cloud,
                      const ScaledKernel<Kernel, D>& kernel, const Scattered<D>& receptors,
                      int threads) {
  const auto search = index.build(cloud.positions(), kernel.reach, threads);
  const Point<double, D> per_metre = kernel.bandwidth.cwiseInverse();

  if constexpr (requires { search.order(); }) {
    const SortedCloud<D> sorted(cloud, search.order(), threads);
    return sum_at_receptors(
        cloud, kernel.reach, receptors, threads, [&](const Point<double, D>& centre) {
          return kernel.height * sorted.sum_near(search, centre, per_metre, kernel.shape);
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
