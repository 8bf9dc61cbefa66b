#pragma once

#include <array>
#include <cstdint>
#include <iterator>
#include <span>
#include <string_view>

#include <waft/core/cell_grid.hpp>
#include <waft/core/detail/check.hpp>
#include <waft/turbulence/flow_fields.hpp>

namespace waft::detail {

/// Which cells of a grid are air, and what lies beyond their faces. A direction is -1 or 1.
struct AirCells {
  const CellGrid& grid;
  std::span<const std::uint8_t> solid;  ///< empty if none is
  bool lid;

  [[nodiscard]] bool is_air(int index) const { return solid.empty() || solid[index] == 0; }
  [[nodiscard]] int stride(int axis) const { return grid.shape().head(axis).prod(); }

  [[nodiscard]] bool is_edge(const Eigen::Array3i& cell, int axis, int direction) const {
    return cell[axis] == (direction < 0 ? 0 : grid.shape()[axis] - 1);
  }

  /// The next cell's index if it is air, and otherwise -1.
  [[nodiscard]] int neighbour(const Eigen::Array3i& cell, int axis, int direction) const {
    const int next = grid.index_of(cell) + direction * stride(axis);
    return !is_edge(cell, axis, direction) && is_air(next) ? next : -1;
  }

  /// Whether air can cross a face of a cell.
  [[nodiscard]] bool is_open(const Eigen::Array3i& cell, int axis, int direction) const {
    const bool leaves = is_edge(cell, axis, direction) && (axis < 2 || (direction > 0 && !lid));
    return is_air(grid.index_of(cell)) && (leaves || neighbour(cell, axis, direction) >= 0);
  }

  /// From a cell's centre to the next one's, or to the edge of the grid.
  [[nodiscard]] double gap(const Eigen::Array3i& cell, int axis, int direction) const {
    const double beyond =
        is_edge(cell, axis, direction) ? 0 : grid.width(axis, cell[axis] + direction);
    return (grid.width(axis, cell[axis]) + beyond) / 2;
  }

  /// Calls `visit(index, cell)` for each cell of air, in order.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (int index = 0; index < grid.size(); ++index) {
      if (is_air(index)) {
        visit(index, grid.cell_at(index));
      }
    }
  }
};

template <class Real>
double value_in(std::span<const Real> array, int index) {
  return array.empty() ? 0 : array[index];
}

template <class Real>
Eigen::Array3d wind_in(const FlowFields<Real>& fields, int index) {
  return {value_in(fields.u, index), value_in(fields.v, index), value_in(fields.w, index)};
}

template <class Real>
void check_fields(const FlowFields<Real>& fields, const AirCells& cells) {
  const auto& [u, v, w, tke, dissipation, uu, vv, ww, uv, uw, vw] = fields;
  const bool stress =
      !(uu.empty() && vv.empty() && ww.empty() && uv.empty() && uw.empty() && vw.empty());
  if (stress != tke.empty()) {
    fail("the flow has ", stress ? "both tke and a stress" : "neither tke nor a stress",
         "; give tke, or else uu, vv and ww with any covariances");
  }
  const auto check = [&cells](std::string_view name, std::span<const Real> array, bool needed,
                              double least = -1e6) {
    if (std::ssize(array) != cells.grid.size() && (needed || !array.empty())) {
      fail("there are ", cells.grid.size(), " cells and ", array.size(), " values of ", name,
           "; each cell needs one");
    }
    for (int index = 0; index < std::ssize(array); ++index) {
      // The limits also catch fill values.
      if (cells.is_air(index) &&
          !(is_finite(array[index]) && least <= array[index] && array[index] <= 1e6)) {
        fail(name, " is ", array[index], " in the cell at ", cells.grid.centre(index),
             " m; in the air it must be from ", least, " to ", 1e6);
      }
    }
  };
  check("u", u, true);
  check("v", v, false);
  check("w", w, false);
  check("tke", tke, !stress);
  check("dissipation", dissipation, true, 0);
  check("uu", uu, stress);
  check("vv", vv, stress);
  check("ww", ww, stress);
  check("uv", uv, false);
  check("uw", uw, false);
  check("vw", vw, false);
}

}  // namespace waft::detail
