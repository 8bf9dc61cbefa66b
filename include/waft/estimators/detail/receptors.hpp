#pragma once

// Checked receptors of both kinds, behind the same functions.

#include <Eigen/Core>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/points.hpp>

namespace waft::detail {

template <int D>
Grid<D> checked_receptors(const Grid<D>& grid, int /*threads*/) {
  return grid;
}

/// Scattered receptors, as finite doubles.
template <int D>
class Scattered : public Points<double, D> {
 public:
  template <class Derived>
  Scattered(const Eigen::MatrixBase<Derived>& receptors, int threads)
      : Points<double, D>(borrowable(with_rows<D>(receptors, "receptors")).template cast<double>()),
        bounds_(checked_bounds<double, D>(*this, "receptor", {}, threads)) {}

  Scattered(const Scattered&) = delete;
  Scattered& operator=(const Scattered&) = delete;

  [[nodiscard]] const Bounds<D>& bounds() const { return bounds_; }

 private:
  Bounds<D> bounds_;
};

template <int D, class Derived>
Scattered<D> checked_receptors(const Eigen::MatrixBase<Derived>& receptors, int threads) {
  return {receptors, threads};
}

template <int D>
Bounds<D> bounds_of(const Grid<D>& grid) {
  return {grid.origin(), grid.node(grid.size() - 1)};
}

template <int D>
Bounds<D> bounds_of(const Scattered<D>& receptors) {
  return receptors.bounds();
}

// A receptor is an origin and an offset, because on a grid their sum would round in map
// coordinates.

template <int D>
Point<double, D> origin_of(const Grid<D>& grid) {
  return grid.origin();
}

template <int D>
Point<double, D> origin_of(const Scattered<D>& /*receptors*/) {
  return Point<double, D>::Zero();
}

template <int D>
Point<double, D> offset_of(const Grid<D>& grid, Index node) {
  return node_offset(grid, node);
}

template <int D>
Point<double, D> offset_of(const Scattered<D>& receptors, Index receptor) {
  return receptors.col(receptor);
}

}  // namespace waft::detail
