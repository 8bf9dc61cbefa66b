#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/kernels/detail/scaled_kernel.hpp>
#include <waft/spatial/detail/sift.hpp>
#include <waft/spatial/detail/sorted_rows.hpp>

namespace waft::detail {

/// Kernel sums over the particles that an index finds. The masses are the last row of `sorted`.
template <int D, class Search, class Kernel>
class NearSums {
  using T = Batch<double>;
  using Centres = std::span<const Point<double, D>>;

 public:
  NearSums(const SortedRows<D>& sorted, const Search& search, const ScaledKernel<Kernel, D>& kernel)
      : sorted_(sorted),
        search_(search),
        kernel_(kernel),
        per_metre_(kernel.bandwidth.cwiseInverse()) {}

  /// Centres that follow each other and lie close together share one search, if the index allows.
  void operator()(Centres centres, double* sums) const {
    while (!centres.empty()) {
      std::size_t count = 1;
      if constexpr (requires { Search::searches_regions; }) {
        Bounds<D> region;
        count = leading_group(centres, region);
        if (count > 2) {
          at_group(centres.first(count), region, sums);
        }
      }
      for (std::size_t n = 0; count <= 2 && n < count; ++n) {
        sums[n] = at(centres[n]);
      }
      centres = centres.subspan(count);
      sums += count;
    }
  }

 private:
  static constexpr std::size_t group_size = 8;

  /// How many of the first centres fit in a region one reach long.
  std::size_t leading_group(Centres centres, Bounds<D>& region) const {
    std::array<double, D> low;
    unrolled<D>([&](auto axis) { low[axis] = centres[0][axis.value]; });
    std::array<double, D> high = low;
    std::size_t count = 1;
    for (; count < std::min(group_size, centres.size()); ++count) {
      const double* x = centres[count].data();
      if (!on_every_axis<D>([&](int axis) {
            return std::max(high[axis] - x[axis], x[axis] - low[axis]) <= kernel_.reach[axis];
          })) {
        break;
      }
      unrolled<D>([&](auto axis) {
        low[axis] = std::min(low[axis], x[axis]);
        high[axis] = std::max(high[axis], x[axis]);
      });
    }
    unrolled<D>([&](auto axis) {
      region.low[axis.value] = low[axis];
      region.high[axis.value] = high[axis];
    });
    return count;
  }

  /// The lanes hold particles.
  [[nodiscard, gnu::flatten, gnu::noinline]] double at(const Point<double, D>& centre) const {
    const Shape<Kernel> shape = kernel_.shape;
    T sum(0.0);
    search_.for_each_run(centre, [&](Index begin, Index end) {
      for_each_vector(
          begin, end,
          [&](Index first) {
            return sorted_.at(D, first) *
                   shape(sorted_.squared_distances(first, centre, per_metre_));
          },
          [&](Index /*first*/, const T& terms) { sum += terms; });
    });
    return kernel_.height * sum_lanes(sum);
  }

  /// The lanes hold the centres, and the particles within reach of their region come one at a time.
  [[gnu::flatten, gnu::noinline]] void at_group(Centres centres, const Bounds<D>& region,
                                                double* sums) const {
    const Shape<Kernel> shape = kernel_.shape;
    constexpr int vectors = group_size / width<T>;
    std::array<std::array<T, D>, vectors> own;
    std::array<T, vectors> totals;
    for (int n = 0; n < vectors; ++n) {
      totals[n] = T(0.0);
      for (int axis = 0; axis < D; ++axis) {
        own[n][axis] = from_lanes<T>([&](int lane) {
          return centres[std::min<std::size_t>(n * width<T> + lane, centres.size() - 1)][axis];
        });
      }
    }
    const auto scaled_square = [&](const auto& gap_along) {
      T sum(0.0);
      unrolled<D>([&](auto axis) {
        const T s = gap_along(axis.value) * T(per_metre_[axis.value]);
        sum = axis == 0 ? s * s : s * s + sum;
      });
      return sum;
    };
    sift<T>([&](const auto& take) { search_.for_each_run(region, take); },
            [&](Index first) {
              return scaled_square([&](int axis) {
                       const T x = sorted_.at(axis, first);
                       return x - math::clamp(x, region.low[axis], region.high[axis]);
                     }) < T((1 + 1e-9) * shape.support() * shape.support());
            },
            [&](std::span<const std::uint32_t> places) {
              for (const Index place : places) {
                unrolled<vectors>([&](auto n) {
                  totals[n] += T(sorted_.value(D, place)) * shape(scaled_square([&](int axis) {
                                 return T(sorted_.value(axis, place)) - own[n][axis];
                               }));
                });
              }
            });
    std::array<double, group_size> lanes;
    unrolled<vectors>(
        [&](auto n) { store_lanes(&lanes[n * width<T>], T(kernel_.height) * totals[n]); });
    std::copy_n(lanes.begin(), centres.size(), sums);
  }

  const SortedRows<D>& sorted_;
  const Search& search_;
  const ScaledKernel<Kernel, D>& kernel_;
  Point<double, D> per_metre_;
};

}  // namespace waft::detail
