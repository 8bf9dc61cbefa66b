#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>
#include <utility>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/parallel.hpp>
#include <waft/core/detail/points.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/core/grid.hpp>

namespace waft::detail {

/// The nodes along one axis of a grid that a cloud can reach. The defaults describe an axis that
/// the grid does not have.
struct WindowAxis {
  int axis = -1;
  Index first = 0;  ///< the number in the grid of the first of them
  Index nodes = 1;
  Index span = 1;  ///< the most that one particle reaches
};

/// The part of a grid that a cloud can reach, as planes of rows. A row runs along the axis where
/// the kernel spans the most nodes, so that vectors are full, and a plane is one thread's task.
template <int D>
class Window {
  static constexpr Index lanes = width<Batch<double>>;

 public:
  /// `reached` holds every place that a particle adds to.
  Window(const Grid<D>& grid, const Bounds<D>& reached, const Point<double, D>& reach)
      : grid_(grid), reach_(reach), axes_(arranged(grid, reached, reach)) {}

  [[nodiscard]] const WindowAxis& planes() const { return axes_[0]; }
  [[nodiscard]] const WindowAxis& rows() const { return axes_[1]; }
  [[nodiscard]] const WindowAxis& columns() const { return axes_[2]; }
  [[nodiscard]] const std::array<WindowAxis, 3>& axes() const { return axes_; }
  [[nodiscard]] const Grid<D>& grid() const { return grid_; }

  [[nodiscard]] const Point<double, D>& reach() const { return reach_; }

  /// Where a particle reaches the grid from, measured from its origin.
  [[nodiscard]] Bounds<D> catchment() const {
    return {-reach_, node_offset(grid_, grid_.size() - 1) + reach_};
  }

  /// The columns that one particle's vectors cover.
  [[nodiscard]] Index vector_span() const { return divide_up(columns().span, lanes) * lanes; }

  [[nodiscard]] Index row_length() const { return std::max(columns().nodes, vector_span()); }
  [[nodiscard]] Index plane_size() const { return rows().nodes * row_length(); }
  [[nodiscard]] Index size() const { return planes().nodes * plane_size(); }

  /// A `role` is 0 for planes, 1 for rows and 2 for columns.
  [[nodiscard]] Index stride(int role) const {
    return std::array<Index, 3>{plane_size(), row_length(), 1}[role];
  }

  /// The last plane, row or column that a particle's box can begin at.
  [[nodiscard]] Index last_start(int role) const {
    return role == 2 ? row_length() - vector_span() : axes_[role].nodes - axes_[role].span;
  }

  /// `factor` times the window's `sums`, in the grid's own order and with zeros round them.
  [[nodiscard]] Values<double> unpack(const double* sums, double factor, int threads) const {
    std::array<WindowAxis, 3> along{};
    std::array<Index, 3> step{};
    for (int role = 0; role < 3; ++role) {
      if (const int axis = axes_[role].axis; axis >= 0) {
        along[axis] = axes_[role];
        step[axis] = stride(role);
      }
    }

    const Index line_length = grid_.shape()[0];
    const Index level_lines = D > 1 ? grid_.shape()[std::min(1, D - 1)] : 1;
    const Blocks lines{grid_.size() / line_length, divide_up(32768, line_length)};
    Values<double> values = large_array<double>(grid_.size());
    parallel_for(lines.count(), threads, [&](Index block, int /*worker*/) {
      const Range range = lines[block];
      values.segment(range.begin * line_length, range.size() * line_length).setZero();
      for (Index line = range.begin; line < range.end; ++line) {
        const Index j = line % level_lines - along[1].first;
        const Index k = line / level_lines - along[2].first;
        if (0 <= j && j < along[1].nodes && 0 <= k && k < along[2].nodes) {
          const double* from = sums + j * step[1] + k * step[2];
          double* to = values.data() + line * line_length + along[0].first;
          for (Index i = 0; i < along[0].nodes; ++i) {
            to[i] = factor * from[i * step[0]];
          }
        }
      }
    });
    return values;
  }

 private:
  static std::array<WindowAxis, 3> arranged(const Grid<D>& grid, const Bounds<D>& reached,
                                            const Point<double, D>& reach) {
    std::array<WindowAxis, 3> axes{};
    for (int axis = 0; axis < D; ++axis) {
      const auto last = static_cast<double>(grid.shape()[axis] - 1);
      const auto node_at = [&](double position) {
        return std::clamp((position - grid.origin()[axis]) / grid.spacing()[axis], 0.0, last);
      };
      const double first = std::floor(node_at(reached.low[axis]));
      const double nodes = std::ceil(node_at(reached.high[axis])) - first + 1;
      const double span = std::clamp(std::ceil(2 * reach[axis] / grid.spacing()[axis]), 1.0, nodes);
      axes[axis] = {axis, static_cast<Index>(first), static_cast<Index>(nodes),
                    static_cast<Index>(span)};
    }

    // Short rows would be mostly padding, so among equal spans the longest axis is taken.
    for (const int n : {0, 1, 0}) {
      const auto key = [&](int m) { return std::tuple(axes[m].span, axes[m].nodes, axes[m].axis); };
      if (key(n + 1) < key(n)) {
        std::swap(axes[n], axes[n + 1]);
      }
    }
    // A particle is set up again in each plane that it reaches, so planes take the least span,
    // unless that leaves too few to share among threads.
    if (constexpr Index few = 8; axes[0].nodes < std::min(few, axes[1].nodes)) {
      std::swap(axes[0], axes[1]);
    }
    return axes;
  }

  Grid<D> grid_;
  Point<double, D> reach_;
  std::array<WindowAxis, 3> axes_;
};

}  // namespace waft::detail
