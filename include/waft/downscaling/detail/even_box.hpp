#pragma once

#include <limits>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/parallel.hpp>
#include <waft/core/grid.hpp>

namespace waft::detail {

/// A box of equal cells, numbered with x fastest.
struct EvenBox {
  Eigen::Array3d low = Eigen::Array3d::Zero();  ///< its corner, m
  Eigen::Array3d spacing = Eigen::Array3d::Ones();
  Eigen::Array3i shape = Eigen::Array3i::Ones();

  /// The cells round a grid's nodes. An axis that the grid lacks has one cell.
  template <int D>
  static EvenBox round(const Grid<D>& grid) {
    if (constexpr int most = std::numeric_limits<int>::max() / 2; grid.size() > most) {
      fail("the grid has ", grid.size(), " cells; the most is ", most);
    }
    EvenBox box;
    box.low.head<D>() = grid.origin() - grid.spacing() / 2;
    box.spacing.head<D>() = grid.spacing();
    box.shape.head<D>() = grid.shape().template cast<int>();
    return box;
  }

  [[nodiscard]] int size() const { return shape.prod(); }
  [[nodiscard]] int stride(int axis) const {
    return axis == 0 ? 1 : shape.x() * (axis == 1 ? 1 : shape.y());
  }
  [[nodiscard]] int index_of(const Eigen::Array3i& cell) const {
    return cell.x() + shape.x() * (cell.y() + shape.y() * cell.z());
  }
  [[nodiscard]] Eigen::Array3i cell_at(int index) const {
    return {index % shape.x(), index / shape.x() % shape.y(), index / stride(2)};
  }

  /// From a position in cells to one in metres.
  [[nodiscard]] Eigen::Vector3d point(const Eigen::Array3d& place) const {
    return low + spacing * place;
  }

  /// Calls `visit(index, cell)` for every cell, in parallel.
  template <class Visit>
  void for_each_cell(int threads, const Visit& visit) const {
    parallel_for_each(Blocks{size(), 1024}, threads, [&](Index index, Index /*block*/) {
      visit(static_cast<int>(index), cell_at(static_cast<int>(index)));
    });
  }
};

}  // namespace waft::detail
