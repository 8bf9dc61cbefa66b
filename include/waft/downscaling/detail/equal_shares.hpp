#pragma once

// The triangular transport: particles are cut by height into equal slabs, each slab by y into equal
// tubes, and each tube by x into equal cells. In one dimension the cheapest transport keeps the
// order, so only the cuts between the shares need to be found, and nothing is sorted in full.

#include <algorithm>
#include <array>
#include <concepts>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/parallel.hpp>
#include <waft/downscaling/detail/even_box.hpp>
#include <waft/spatial/detail/sort_by_key.hpp>

namespace waft::detail {

/// Coordinates are in cells, from 0 to the box's shape.
template <std::floating_point Real>
class EqualShares {
 public:
  /// The part of an axis that is stretched to fill a cell.
  struct Interval {
    Real low;
    Real high;
  };

  /// `count` is a multiple of the number of cells.
  EqualShares(const EvenBox& box, const std::array<const Real*, 3>& coordinates, Index count,
              int threads)
      : shape_(box.shape), share_(count / box.size()) {
    for (int axis = 0; axis < 3; ++axis) {
      intervals_[axis].resize(box.size() / box.stride(axis));
    }
    cut_into_slabs(coordinates[2], count, threads);
    std::vector<Scratch> scratch(team_size(threads, box.size()));
    for (const int axis : {1, 0}) {
      const Index length = share_ * box.stride(axis) * shape_[axis];
      const Blocks groups{count / length, divide_up(8192, length)};
      parallel_for(groups.count(), threads, [&](Index block, int worker) {
        for (Index group = groups[block].begin; group < groups[block].end; ++group) {
          const Line line(coordinates[axis], shape_[axis], length);
          const std::span items(&order_[group * length], length);
          scratch[worker].deal(line, items);
          line.cut(items, scratch[worker].starts, &intervals_[axis][group * shape_[axis]]);
        }
      });
    }
  }

  /// The particles that go to a cell.
  [[nodiscard]] std::span<const Slot> members(int cell) const {
    return view_of(order_).subspan(cell * share_, share_);
  }

  [[nodiscard]] const Interval& interval(int axis, int cell) const {
    return intervals_[axis][cell / (axis == 0 ? 1 : shape_.x()) / (axis == 2 ? shape_.y() : 1)];
  }

 private:
  /// Particles along one axis, in bins that are much finer than the cells.
  class Line {
   public:
    Line(const Real* coordinates, int cells, Index length)
        : coordinates_(coordinates),
          cells_(cells),
          share_(length / cells),
          per_cell_(static_cast<int>(std::clamp<Index>(share_ / 4, 1, 32))) {}

    [[nodiscard]] int bins() const { return cells_ * per_cell_; }
    [[nodiscard]] Slot bin_of(Slot item) const {
      return std::min(static_cast<int>(coordinates_[item] * static_cast<Real>(per_cell_)),
                      bins() - 1);
    }

    /// Orders items that are in their bins just enough to put each in its share. Where a cell's
    /// face lies between two shares, the cut is that face, so an even cloud does not move.
    void cut(std::span<Slot> items, std::span<const Slot> starts, Interval* intervals) const {
      const auto before = [this](Slot a, Slot b) {
        return std::pair(coordinates_[a], a) < std::pair(coordinates_[b], b);
      };
      const auto at = items.begin();
      intervals[0].low = 0;
      intervals[cells_ - 1].high = static_cast<Real>(cells_);
      Index sorted_to = 0;
      for (int face = 1, bin = 0; face < cells_; ++face) {
        const Index rank = face * share_;
        while (starts[bin + 1] <= rank) {
          ++bin;
        }
        if (const Index end = starts[bin + 1]; end <= rank + share_ && sorted_to < end) {
          std::nth_element(at + starts[bin], at + rank, at + end, before);
        } else if (sorted_to < end) {
          std::sort(at + starts[bin], at + end, before);
          sorted_to = end;
        }
        const Index from = std::max<Index>(starts[bin_of(at[rank - 1])], rank - share_);
        const Real below = coordinates_[*std::max_element(at + from, at + rank, before)];
        intervals[face - 1].high = intervals[face].low =
            std::clamp(static_cast<Real>(face), below, coordinates_[at[rank]]);
      }
    }

   private:
    const Real* coordinates_;
    int cells_;
    Index share_;
    int per_cell_;
  };

  /// A counting sort for one thread, which keeps its memory from one line to the next.
  struct Scratch {
    std::vector<Slot> starts;
    std::vector<Slot> bins;
    std::vector<Slot> copy;

    void deal(const Line& line, std::span<Slot> items) {
      copy.assign(items.begin(), items.end());
      bins.resize(items.size());
      starts.assign(line.bins() + 1, 0);
      const std::span next = std::span(starts).subspan(1);
      for (std::size_t n = 0; n < items.size(); ++n) {
        bins[n] = line.bin_of(copy[n]);
      }
      for (const Slot bin : bins) {
        ++next[bin];
      }
      accumulate_starts(next, 0);
      for (std::size_t n = 0; n < items.size(); ++n) {
        items[next[bins[n]]++] = copy[n];
      }
    }
  };

  void cut_into_slabs(const Real* heights, Index count, int threads) {
    const Line line(heights, shape_.z(), count);
    Slots bins = large_array<Slot>(count);
    parallel_for_each(Blocks{count, 16384}, threads, [&](Index item, Index /*block*/) {
      bins[item] = line.bin_of(static_cast<Slot>(item));
    });
    SortedKeys sorted = sort_by_key(bins, line.bins(), threads);
    order_ = std::move(sorted.order);
    line.cut(std::span(order_.data(), count), view_of(sorted.starts), intervals_[2].data());
  }

  Eigen::Array3i shape_;
  Index share_;
  Slots order_;
  std::array<std::vector<Interval>, 3> intervals_;  ///< of each cell, tube and slab
};

/// Where a coordinate goes in its cell, from -1/2 to 1/2. If all coincide, they go to the middle.
template <std::floating_point Real>
class CellStretch {
 public:
  explicit CellStretch(const typename EqualShares<Real>::Interval& from)
      : centre_((from.low + from.high) / 2),
        scale_(from.high - from.low > std::numeric_limits<Real>::min() ? 1 / (from.high - from.low)
                                                                       : 0) {}

  Real operator()(Real coordinate) const {
    return std::clamp((coordinate - centre_) * scale_, Real(-0.5), Real(0.5));
  }

 private:
  Real centre_;
  Real scale_;
};

}  // namespace waft::detail
