#pragma once

// Kernel sums on a grid: each particle adds to the nodes round it, so nothing is searched for.

#include <algorithm>
#include <cstdlib>
#include <iterator>
#include <vector>

#include <waft/core/detail/parallel.hpp>
#include <waft/estimators/detail/cloud.hpp>
#include <waft/estimators/detail/stamper.hpp>
#include <waft/estimators/detail/stamps.hpp>
#include <waft/estimators/detail/window.hpp>
#include <waft/kernels/detail/scaled_kernel.hpp>

namespace waft::detail {

/// Shares the work among threads in one of two ways. The choice does not depend on their number,
/// and in both every node sums its terms in one fixed order.
template <class Real, int D, class Kernel>
class Spreader {
 public:
  Spreader(const Cloud<Real, D>& cloud, const ScaledKernel<Kernel, D>& kernel, const Grid<D>& grid,
           int threads)
      : cloud_(cloud),
        kernel_(kernel),
        reflections_(cloud.reflections(kernel.reach[D - 1])),
        window_(grid, cloud.reached(kernel.reach), kernel.reach),
        stamper_(window_, kernel),
        threads_(threads) {}

  [[nodiscard]] Values<double> values() const {
    constexpr Index cached_nodes = 1 << 18;
    const Values<double> sums = window_.size() <= cached_nodes ? by_particles() : by_planes();
    return window_.unpack(sums.data(), kernel_.height, threads_);
  }

 private:
  /// Each share of the particles has a window of its own, and is long enough to pay for it.
  [[nodiscard]] Values<double> by_particles() const {
    const Index span = window_.planes().span;
    const Index nodes_each = span * window_.rows().span * window_.vector_span();
    const Index least = std::max<Index>(16 * window_.size(), 1 << 19) / nodes_each + 1;
    return sum_in_shares(
        cloud_.size(), least, window_.size(), threads_, [&](Range share, double* sums) {
          const Blocks blocks{share.size(), 256};
          Stamps stamps(blocks.size);
          for (Index block = 0; block < blocks.count(); ++block) {
            const Range range{share.begin + blocks[block].begin, share.begin + blocks[block].end};
            for (const Reflection& reflection : reflections_) {
              stamps.make(cloud_, range, reflection, window_, kernel_.bandwidth);
              stamper_.add(stamps, {0, stamps.size()}, {0, span}, sums);
            }
          }
        });
  }

  /// Works in rounds, each long enough to be worth one sweep through the window. First the threads
  /// stamp and sort some blocks of particles; then each takes a plane, and adds the blocks in
  /// order.
  [[nodiscard]] Values<double> by_planes() const {
    const Index planes = window_.planes().nodes;
    const Index plane_size = window_.plane_size();
    Values<double> sums = large_array<double>(window_.size());
    parallel_for(planes, threads_, [&](Index plane, int /*worker*/) {
      sums.segment(plane * plane_size, plane_size).setZero();
    });

    const Blocks blocks{cloud_.size(), std::min(std::max<Index>(4096, planes), cloud_.size())};
    const Index jobs = blocks.count() * std::ssize(reflections_);
    const int team = team_size(threads_, jobs);
    const Blocks rounds{jobs, std::max<Index>(8 * team, window_.size() / (8 * blocks.size))};
    std::vector<Stamps> unsorted = stamp_blocks(team, blocks.size);
    std::vector<Stamps> sorted = stamp_blocks(std::min(jobs, rounds.size), blocks.size);

    for (Index round = 0; round < rounds.count(); ++round) {
      const Range range = rounds[round];
      parallel_for(range.size(), team, [&](Index slot, int worker) {
        const auto job = std::div(range.begin + slot, std::ssize(reflections_));
        unsorted[worker].make(cloud_, blocks[job.quot], reflections_[job.rem], window_,
                              kernel_.bandwidth);
        sorted[slot].sort_from(unsorted[worker], planes, plane_size);
      });
      parallel_for(planes, threads_, [&](Index plane, int /*worker*/) {
        for (Index slot = 0; slot < range.size(); ++slot) {
          add_to_plane(sorted[slot], plane, sums.data());
        }
      });
    }
    return sums;
  }

  void add_to_plane(const Stamps& stamps, Index plane, double* sums) const {
    for (Index depth = 0; depth < std::min(window_.planes().span, plane + 1); ++depth) {
      if (const Range range = stamps.starting_in(plane - depth); range.size() > 0) {
        stamper_.add(stamps, range, {depth, depth + 1}, sums);
      }
    }
  }

  static std::vector<Stamps> stamp_blocks(Index count, Index capacity) {
    std::vector<Stamps> blocks;
    blocks.reserve(count);
    std::generate_n(std::back_inserter(blocks), count, [capacity] { return Stamps(capacity); });
    return blocks;
  }

  const Cloud<Real, D>& cloud_;
  const ScaledKernel<Kernel, D>& kernel_;
  std::vector<Reflection> reflections_;
  Window<D> window_;
  Stamper<Kernel> stamper_;
  int threads_;
};

}  // namespace waft::detail
