#pragma once

// Takes scattered receptors and their images, in a good order, to whatever sums at them.

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/parallel.hpp>
#include <waft/estimators/detail/cloud.hpp>
#include <waft/spatial/detail/cells.hpp>
#include <waft/spatial/detail/sort_by_cell.hpp>

namespace waft::detail {

/// Lists the points in `box`, and counts them. It may write a vector of numbers beyond the list.
template <int D>
[[gnu::flatten]] Index list_within(const Bounds<D> box, const Points<double, D>& points,
                                   Slot* list) {
  using T = Batch<double>;
  Index count = 0;
  for_each_batch({0, points.cols()}, [&](Index first, const auto& number_in, auto inside) {
    const std::array<T, D> x = in_lanes<double, D>(points, number_in);
    unrolled<D>([&](auto n) {
      inside = inside && x[n] >= T(box.low[n.value]) && x[n] <= T(box.high[n.value]);
    });
    count += store_numbers_where<T>(list + count, static_cast<Slot>(first), inside);
  });
  return count;
}

/// The receptors that have an image in `reached`, sorted by cell.
template <int D>
Slots receptors_within(const Bounds<D>& reached, const std::vector<Reflection>& reflections,
                       const Scattered<D>& receptors, const Point<double, D>& reach, int threads) {
  Bounds<D> images;
  for (const Reflection& reflection : reflections) {
    for (const Point<double, D>& corner : {reached.low, reached.high}) {
      images = images.joined({reflection.image_of(corner), reflection.image_of(corner)});
    }
  }
  const Bounds<D> wanted = images.common(receptors.bounds());
  const Buffer<Slot> found(receptors.cols() + width<Batch<float>>);
  const Index count = list_within<D>(wanted, receptors, found.data());
  if (count == 0) {
    return {};
  }

  const Cells<D> cells(wanted, reach, 2);
  const CellTable<D> table(cells, count);
  const auto number_of = [&](Index n) { return found[n]; };
  Slots order = sort_by_cell<double, D>(cells, table, receptors, count, number_of, threads).order;
  parallel_for_each({count, 4096}, threads,
                    [&](Index n, Index /*block*/) { order[n] = found[order[n]]; });
  return order;
}

/// Sets each receptor's value to a sum over its images. `sum_near(centres, sums)` gives one number
/// for each of some centres. Mirroring a receptor is the same as mirroring every particle, and
/// needs no larger index.
template <class Real, int D, class SumNear>
Values<double> sum_at_receptors(const Cloud<Real, D>& cloud, const Point<double, D>& reach,
                                const Scattered<D>& receptors, int threads,
                                const SumNear& sum_near) {
  if (constexpr Index most = std::numeric_limits<std::int32_t>::max(); receptors.cols() > most) {
    fail("there are ", receptors.cols(), " scattered receptors; the most is ", most);
  }
  const std::vector<Reflection> reflections = cloud.reflections(reach[D - 1]);
  const Bounds<D> reached = cloud.bounds().widened(reach);
  const Slots order = receptors_within(reached, reflections, receptors, reach, threads);

  Values<double> values = large_array<double>(receptors.cols());
  values.setZero();
  constexpr Index most = 256;
  const Blocks blocks{order.size(), std::clamp<Index>(order.size() / 32, 1, most)};
  parallel_for(blocks.count(), threads, [&](Index block, int /*worker*/) {
    // A block is read and written in short loops of its own, whose cache misses overlap.
    std::array<Point<double, D>, most> centres;
    std::array<Slot, most> numbers;
    std::array<double, most> sums;
    const Range range = blocks[block];
    for (const Reflection& reflection : reflections) {
      const Reflection inverse = reflection.inverse();
      Index count = 0;
      for (Index n = range.begin; n < range.end; ++n) {
        const double* point = &receptors.coeffRef(0, order[n]);
        numbers[count] = order[n];
        const bool near = on_every_axis<D>([&](int axis) {
          const double x = axis == D - 1 ? inverse(point[axis]) : point[axis];
          centres[count][axis] = x;
          return std::min(x - reached.low[axis], reached.high[axis] - x) >= 0;
        });
        count += near ? 1 : 0;
      }
      sum_near(std::span<const Point<double, D>>(centres.data(), count), sums.data());
      for (Index n = 0; n < count; ++n) {
        values[numbers[n]] += sums[n];
      }
    }
  });
  return values;
}

/// Makes a `sum_near` of a function of one centre.
template <class SumAt>
auto one_by_one(SumAt sum_at) {
  return [sum_at](const auto& centres, double* sums) {
    std::transform(centres.begin(), centres.end(), sums, sum_at);
  };
}

}  // namespace waft::detail
