#pragma once

#include <Eigen/Core>

#include <waft/core/grid.hpp>

#include "statistics.hpp"

namespace support {

/// The centres of a unit box's cells, each moved at random by up to `disorder` of a cell.
template <int D>
Eigen::Matrix<double, D, Eigen::Dynamic> lattice(int count, double disorder, unsigned seed = 1) {
  using Vector = Eigen::Matrix<double, D, 1>;
  const waft::Grid<D> grid({.origin = Vector::Constant(0.5 / count),
                            .spacing = Vector::Constant(1.0 / count),
                            .shape = Vector::Constant(count)});
  return grid.nodes() + Random(seed).points<D>(grid.size(), -disorder, disorder) / count;
}

}  // namespace support
