#pragma once

// Kernel sums on a grid: each particle adds to the nodes round it, so nothing is searched for.

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <vector>

#include <waft/core/detail/buffer.hpp>
#include <waft/core/detail/parallel.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/estimators/detail/cloud.hpp>
#include <waft/estimators/detail/stamps.hpp>
#include <waft/estimators/detail/window.hpp>
#include <waft/kernels/detail/scaled_kernel.hpp>

namespace waft::detail {

/// Adds stamps to the planes of a window.
template <class Kernel>
class Stamper {
  using T = Batch<double>;

 public:
  template <int D>
  Stamper(const Window<D>& window, const ScaledKernel<Kernel, D>& kernel)
      : shape_(kernel.shape),
        row_length_(window.row_length()),
        plane_span_(window.planes().span),
        row_span_(window.rows().span),
        vector_span_(window.vector_span()) {
    for (int role = 0; role < 3; ++role) {
      if (const int axis = window.axes()[role].axis; axis >= 0) {
        step_[role] = window.grid().spacing()[axis] / kernel.bandwidth[axis];
      }
    }
  }

  /// Adds the stamps that reach plane number `plane` to its `sums`.
  void add(const Stamps& stamps, Index plane, double* sums) const {
    const Range firsts = stamps.first_planes();
    const Index end = std::min(plane + 1, firsts.end);
    for (Index first = std::max(plane + 1 - plane_span_, firsts.begin); first < end; ++first) {
      const double shift = static_cast<double>(plane - first) * step_[0];
      if (vector_span_ == width<T> && row_span_ <= 6) {
        add_narrow(*this, stamps.starting_in(first), shift, sums);
      } else {
        add_wide(*this, stamps.starting_in(first), shift, sums);
      }
    }
  }

 private:
  // These take a copy of the stamper, which the stores to `sums` cannot alias.

  /// Every stamp does the same work, so no branch is ever mispredicted.
  [[gnu::flatten, gnu::noinline]] static void add_narrow(const Stamper self,
                                                         std::span<const Stamp> stamps,
                                                         double shift, double* sums) {
    const T columns = lane_numbers<T>() * T(self.step_[2]);
    for (const Stamp& stamp : stamps) {
      const T across = T(stamp.offset[0]) + T(shift);
      const T along = T(stamp.offset[2]) + columns;
      self.add_rows(along * along + across * across, stamp.offset[1], self.row_span_, stamp.mass,
                    sums + stamp.start);
    }
  }

  /// Skips the rows that lie outside the kernel's circle in this plane.
  [[gnu::flatten, gnu::noinline]] static void add_wide(const Stamper self,
                                                       std::span<const Stamp> stamps, double shift,
                                                       double* sums) {
    const T columns = lane_numbers<T>() * T(self.step_[2]);
    const double edge = self.shape_.support() * self.shape_.support();
    const double rows_per_bandwidth = 1 / self.step_[1];
    const auto rows_before = [&](double offset) {
      const double rows = std::ceil(offset * rows_per_bandwidth);
      return static_cast<Index>(std::clamp(rows, 0.0, static_cast<double>(self.row_span_)));
    };

    for (const Stamp& stamp : stamps) {
      const double across = stamp.offset[0] + shift;
      const double radius = std::sqrt(std::max(edge - across * across, 0.0));
      const Index first = rows_before(-radius - stamp.offset[1]);
      const Index rows = rows_before(radius - stamp.offset[1]) - first;
      const double row_offset = stamp.offset[1] + static_cast<double>(first) * self.step_[1];
      for (Index column = 0; column < self.vector_span_; column += width<T>) {
        const T along = T(stamp.offset[2] + static_cast<double>(column) * self.step_[2]) + columns;
        self.add_rows(along * along + T(across * across), row_offset, rows, stamp.mass,
                      sums + stamp.start + first * self.row_length_ + column);
      }
    }
  }

  /// Adds one vector to each of several rows. `rest` is s² from the other two axes.
  void add_rows(const T& rest, double first_offset, Index rows, double mass, double* sums) const {
    T offset(first_offset);
    for (Index row = 0; row < rows; ++row, sums += row_length_, offset += T(step_[1])) {
      store_lanes(sums, load<T>(sums) + T(mass) * shape_(offset * offset + rest));
    }
  }

  Shape<Kernel> shape_;
  std::array<double, 3> step_{1, 1, 1};  ///< from node to node, in bandwidths
  Index row_length_;
  Index plane_span_;
  Index row_span_;
  Index vector_span_;
};

/// Works in rounds. First the threads turn some blocks of particles into stamps; then each takes a
/// plane, and adds the blocks to it in order. So every node sums its terms in one fixed order.
template <class Real, int D, class Kernel>
Values<double> spread(const Cloud<Real, D>& cloud, const ScaledKernel<Kernel, D>& kernel,
                      const Grid<D>& grid, int threads) {
  const std::vector<Reflection> reflections = cloud.reflections(kernel.reach[D - 1]);
  const Window<D> window(grid, cloud.reached(kernel.reach), kernel.reach);
  const Stamper<Kernel> stamper(window, kernel);
  const Index planes = window.planes().nodes;

  const Buffer<double> sums(window.size());
  parallel_for(planes, threads, [&](Index plane, int /*worker*/) {
    std::fill_n(&sums[plane * window.plane_size()], window.plane_size(), 0.0);
  });

  // A round is long enough to be worth one sweep through the window.
  const Blocks blocks{cloud.size(), std::max<Index>(2048, planes)};
  const Index jobs = blocks.count() * std::ssize(reflections);
  const int team = team_size(threads, jobs);
  const Blocks rounds{jobs, std::max<Index>(8 * team, window.size() / (8 * blocks.size))};

  const Index capacity = std::min(blocks.size, cloud.size());
  const Buffer<Stamp> storage(std::min(jobs, rounds.size) * capacity);
  std::vector<Stamps> stamps(std::min(jobs, rounds.size));
  std::vector<StampMaker<D>> makers;
  makers.reserve(team);
  for (int worker = 0; worker < team; ++worker) {
    makers.emplace_back(window, kernel.bandwidth, kernel.reach, capacity);
  }

  for (Index round = 0; round < rounds.count(); ++round) {
    const Range range = rounds[round];
    parallel_for(range.size(), team, [&](Index slot, int worker) {
      const auto [block, image] = std::div(range.begin + slot, std::ssize(reflections));
      makers[worker].make(cloud, blocks[block], reflections[image], &storage[slot * capacity],
                          stamps[slot]);
    });
    parallel_for(planes, threads, [&](Index plane, int /*worker*/) {
      for (Index slot = 0; slot < range.size(); ++slot) {
        stamper.add(stamps[slot], plane, &sums[plane * window.plane_size()]);
      }
    });
  }
  return window.unpack(sums.data(), kernel.height, threads);
}

}  // namespace waft::detail
