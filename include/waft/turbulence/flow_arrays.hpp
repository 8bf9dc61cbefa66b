#pragma once

#include <cstddef>
#include <span>

#include <Eigen/Core>

#include <waft/core/cell_grid.hpp>
#include <waft/turbulence/flow_fields.hpp>

namespace waft {

/// A flow at one time that owns its arrays, as a solver or a file gives it. Each has a value for
/// the centre of every cell, in the units of `FlowFields`.
struct FlowArrays {
  CellGrid cells;
  Eigen::ArrayXd u, v, w;
  Eigen::ArrayXd dissipation;
  Eigen::ArrayXd uu, vv, ww;
  Eigen::ArrayXd uv, uw, vw;

  /// All of them zero.
  static FlowArrays zeros(const CellGrid& cells) {
    const Eigen::ArrayXd zero = Eigen::ArrayXd::Zero(cells.size());
    return {cells, zero, zero, zero, zero, zero, zero, zero, zero, zero, zero};
  }

  [[nodiscard]] Eigen::ArrayXd tke() const { return (uu + vv + ww) / 2; }

  /// It borrows the arrays.
  [[nodiscard]] FlowFields<> fields() const {
    const auto view = [](const Eigen::ArrayXd& array) {
      return std::span(array.data(), static_cast<std::size_t>(array.size()));
    };
    return {view(u),  view(v),  view(w),  {},       view(dissipation), view(uu),
            view(vv), view(ww), view(uv), view(uw), view(vw)};
  }
};

}  // namespace waft
