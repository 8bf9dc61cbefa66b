#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <utility>
#include <vector>

#include <waft/core/detail/buffer.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/estimators/detail/cloud.hpp>
#include <waft/estimators/detail/window.hpp>

namespace waft::detail {

/// A particle, placed in a window: the box of nodes that it adds to.
struct Stamp {
  std::array<double, 3> offset;  ///< from it to the first plane, row and column, in bandwidths
  double mass;
  Index start;  ///< where the box begins in each of its planes
};

/// A block of stamps, sorted by their first plane.
struct Stamps {
  const Stamp* sorted = nullptr;
  std::vector<Index> starts;
  Range firsts;

  /// No stamp starts in a plane outside this range.
  [[nodiscard]] Range first_planes() const { return firsts; }

  [[nodiscard]] std::span<const Stamp> starting_in(Index plane) const {
    return {sorted + starts[plane], sorted + starts[plane + 1]};
  }
};

/// Turns blocks of particles into stamps, on one thread.
///
/// All boxes have one size. A box that would stick out of the window slides back in, which is
/// harmless, because the kernel is zero on the nodes that it gains.
template <int D>
class StampMaker {
  using T = Batch<double>;

 public:
  StampMaker(const Window<D>& window, const Point<double, D>& bandwidth,
             const Point<double, D>& reach, Index capacity)
      : window_(window),
        bandwidth_(bandwidth),
        reach_(reach),
        row_length_(divide_up(capacity, width<T>) * width<T> + width<T>),
        rows_(row_count * row_length_) {}

  /// Makes `stamps` of the particles in `range`, as `reflection` shows them, in `storage`.
  template <class Real>
  [[gnu::noinline]] void make(const Cloud<Real, D>& cloud, Range range,
                              const Reflection& reflection, Stamp* storage, Stamps& stamps) const {
    const Index count = take(cloud, range, reflection);
    std::fill_n(row(plane_row), count + width<T> - 1, 0.0);
    std::fill_n(row(start_row), count + width<T> - 1, 0.0);
    place(0, window_.planes().nodes - window_.planes().span, row(plane_row), 1, count);
    place(1, window_.rows().nodes - window_.rows().span, row(start_row), window_.row_length(),
          count);
    place(2, window_.row_length() - window_.vector_span(), row(start_row), 1, count);

    // Placing a plane's stamps moves its cursor from its own start to the next plane's.
    const double* planes = row(plane_row);
    stamps.starts.assign(window_.planes().nodes + 2, 0);
    Index* next = stamps.starts.data() + 1;
    for (Index i = 0; i < count; ++i) {
      ++next[static_cast<Index>(planes[i])];
    }
    Index total = 0;
    stamps.firsts = {};
    for (Index plane = 0; total < count; ++plane) {
      stamps.firsts = {total == 0 ? plane : stamps.firsts.begin, plane + 1};
      total += std::exchange(next[plane], total);
    }
    const std::array<const double*, 3> offsets{offsets_of(0), offsets_of(1), offsets_of(2)};
    const double* masses = row(mass_row);
    const double* starts = row(start_row);
    for (Index i = 0; i < count; ++i) {
      storage[next[static_cast<Index>(planes[i])]++] = {
          {offsets[0][i], offsets[1][i], offsets[2][i]}, masses[i], static_cast<Index>(starts[i])};
    }
    stamps.sorted = storage;
  }

 private:
  // Rows 0 to 2 hold a coordinate each, and later the offset along that axis.
  static constexpr int mass_row = 3;
  static constexpr int plane_row = 4;
  static constexpr int start_row = 5;
  static constexpr int row_count = 6;

  [[nodiscard]] double* row(int n) const { return rows_.data() + n * row_length_; }

  [[nodiscard]] double* offsets_of(int role) const {
    const int axis = window_.axes()[role].axis;
    return row(axis < 0 ? 2 : axis);
  }

  /// Copies the particles that reach the grid, measured from its origin, and counts them.
  template <class Real>
  [[nodiscard]] Index take(const Cloud<Real, D>& cloud, Range range,
                           const Reflection reflection) const {
    const Point<double, D> origin = window_.grid().origin();
    const Point<double, D> low = -reach_;
    const Point<double, D> high = node_offset(window_.grid(), window_.grid().size() - 1) + reach_;
    const Real* position = cloud.positions().col(range.begin).data();
    const Index stride = cloud.positions().colStride();
    const Real* masses = cloud.masses().data();
    double* rows = row(0);
    const Index length = row_length_;
    Index count = 0;
    for (Index i = range.begin; i < range.end; ++i, position += stride) {
      bool inside = true;
      unrolled<D>([&](auto n) {
        constexpr int axis = n;
        const double own = position[axis];
        const double x = (axis == D - 1 ? reflection(own) : own) - origin[axis];
        rows[axis * length + count] = x;
        inside &= (low[axis] < x) & (x < high[axis]);
      });
      rows[mass_row * length + count] = masses[i];
      count += inside ? 1 : 0;
    }
    for (int axis = 0; axis < D; ++axis) {
      store_lanes(row(axis) + count, T(0.0));
    }
    return count;
  }

  /// Finds where each box begins along one axis of the window, which is at most `last`, and adds
  /// that times `stride` to `numbers`.
  void place(int role, Index last, double* numbers, Index stride, Index count) const {
    const WindowAxis& along = window_.axes()[role];
    double* offsets = offsets_of(role);
    if (along.axis < 0) {
      std::fill_n(offsets, count, 0.0);
      return;
    }
    const T spacing(window_.grid().spacing()[along.axis]);
    const T per_metre = T(1.0) / spacing;
    const T per_bandwidth(1 / bandwidth_[along.axis]);
    const T reach(reach_[along.axis]);
    const T window_first(static_cast<double>(along.first));
    for (Index i = 0; i < count; i += width<T>) {
      const T x = load<T>(offsets + i);
      const T first = math::clamp(math::floor((x - reach) * per_metre) + (T(1.0) - window_first),
                                  0.0, static_cast<double>(last));
      store_lanes(offsets + i, ((first + window_first) * spacing - x) * per_bandwidth);
      store_lanes(numbers + i, load<T>(numbers + i) + first * T(static_cast<double>(stride)));
    }
  }

  const Window<D>& window_;
  Point<double, D> bandwidth_;
  Point<double, D> reach_;
  Index row_length_;
  Buffer<double> rows_;
};

}  // namespace waft::detail
