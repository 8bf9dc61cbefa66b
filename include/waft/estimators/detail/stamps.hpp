#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/buffer.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/core/math.hpp>
#include <waft/estimators/detail/cloud.hpp>
#include <waft/estimators/detail/window.hpp>
#include <waft/spatial/detail/sort_by_key.hpp>

namespace waft::detail {

/// A block of particles, placed in a window. Each stamp is the box of nodes that one adds to.
///
/// All boxes have one size. A box that would stick out of the window slides back in, which is
/// harmless, because the kernel is zero on the nodes that it gains.
class Stamps {
  using T = Batch<double>;

 public:
  explicit Stamps(Index capacity)
      : row_length_((divide_up(capacity, 16) + 1) * 16), rows_(row_count * row_length_) {}

  [[nodiscard]] Index size() const { return size_; }

  /// From each particle to its first plane, row or column, in bandwidths.
  [[nodiscard]] const double* offsets(int role) const { return row(role); }
  [[nodiscard]] const double* masses() const { return row(mass_row); }

  /// Where each box begins in the window.
  [[nodiscard]] const double* starts() const { return row(start_row); }

  /// Stamps the particles in `range`, as `reflection` shows them, that reach the grid.
  template <class Real, int D>
  [[gnu::noinline]] void make(const Cloud<Real, D>& cloud, Range range,
                              const Reflection& reflection, const Window<D>& window,
                              const Point<double, D>& bandwidth) {
    take(cloud, range, reflection, window);
    std::fill_n(row(start_row), size_ + width<T>, 0.0);
    for (int role = 0; role < 3; ++role) {
      place(role, window, bandwidth);
    }
  }

  /// Becomes a copy of `unsorted`, in order of first plane.
  void sort_from(const Stamps& unsorted, Index planes, Index plane_size) {
    size_ = unsorted.size_;
    const double per_node = 1 / static_cast<double>(plane_size);
    const auto plane_of = [&](Index i) {
      return static_cast<Index>((unsorted.starts()[i] + 0.5) * per_node);
    };
    // Placing a plane's stamps moves its cursor from its own start to the next plane's.
    plane_starts_.assign(planes + 1, 0);
    const std::span next = std::span(plane_starts_).subspan(1);
    for (Index i = 0; i < size_; ++i) {
      ++next[plane_of(i)];
    }
    accumulate_starts(next, 0);
    for (Index i = 0; i < size_; ++i) {
      const Index place = next[plane_of(i)]++;
      unrolled<row_count>([&](auto n) { row(n)[place] = unsorted.row(n)[i]; });
    }
  }

  /// For sorted stamps.
  [[nodiscard]] Range starting_in(Index plane) const {
    return {plane_starts_[plane], plane_starts_[plane + 1]};
  }

 private:
  // Rows 0 to 2 hold coordinates at first, and then the offsets.
  static constexpr int mass_row = 3;
  static constexpr int start_row = 4;
  static constexpr int row_count = 5;

  [[nodiscard]] double* row(int n) const { return rows_.data() + n * row_length_; }

  /// Copies the particles that reach the grid, measured from its origin.
  template <class Real, int D>
  [[gnu::flatten]] void take(const Cloud<Real, D>& cloud, Range range, const Reflection reflection,
                             const Window<D>& window) {
    const Point<double, D> origin = window.grid().origin();
    const Bounds<D> near = window.catchment();
    std::array<double*, D> coordinates{};
    for (int role = 0; role < 3; ++role) {
      if (const int axis = window.axes()[role].axis; axis >= 0) {
        coordinates[axis] = row(role);
      }
    }
    const Real* all_masses = cloud.masses().data();
    double* masses = row(mass_row);

    Index count = 0;
    for_each_batch(range, [&](Index /*first*/, const auto& number_in, auto wanted) {
      std::array<T, D> x = in_lanes<Real, D>(cloud.positions(), number_in);
      x[D - 1] = reflection(x[D - 1]);
      unrolled<D>([&](auto n) {
        x[n] -= T(origin[n.value]);
        wanted = wanted && x[n] > T(near.low[n.value]) && x[n] < T(near.high[n.value]);
      });
      const T mass = from_lanes<T>([&](int lane) { return all_masses[number_in(lane)]; });
      if (xsimd::all(wanted)) {
        unrolled<D>([&](auto n) { store_lanes(coordinates[n] + count, x[n]); });
        store_lanes(masses + count, mass);
        count += width<T>;
      } else {
        unrolled<D>([&](auto n) { store_where(coordinates[n] + count, x[n], wanted); });
        count += store_where(masses + count, mass, wanted);
      }
    });
    for (double* coordinate : coordinates) {
      store_lanes(coordinate + count, T(0.0));
    }
    size_ = count;
  }

  /// Finds where each box begins along one axis of the window.
  template <int D>
  void place(int role, const Window<D>& window, const Point<double, D>& bandwidth) {
    const WindowAxis& along = window.axes()[role];
    double* offsets = row(role);
    if (along.axis < 0) {
      std::fill_n(offsets, size_, 0.0);
      return;
    }
    const T spacing(window.grid().spacing()[along.axis]);
    const T per_metre = T(1.0) / spacing;
    const T per_bandwidth(1 / bandwidth[along.axis]);
    const T reach(window.reach()[along.axis]);
    const T window_first(static_cast<double>(along.first));
    const T last(static_cast<double>(window.last_start(role)));
    const T stride(static_cast<double>(window.stride(role)));
    double* starts = row(start_row);
    const Index count = size_;
    for (Index i = 0; i < count; i += width<T>) {
      const T x = load<T>(offsets + i);
      const T first =
          math::clamp(math::floor((x - reach) * per_metre) + (T(1.0) - window_first), 0.0, last);
      store_lanes(offsets + i, ((first + window_first) * spacing - x) * per_bandwidth);
      store_lanes(starts + i, load<T>(starts + i) + first * stride);
    }
  }

  Index row_length_;
  Buffer<double> rows_;
  Index size_ = 0;
  std::vector<Slot> plane_starts_;
};

}  // namespace waft::detail
