// What the command refuses before it asks for the memory.
#pragma once

#include <cstdint>
#include <vector>

#include <waft/core/grid.hpp>

#include "choices.hpp"

namespace cli {

inline constexpr std::int64_t most_nodes = 100'000'000;
inline constexpr std::int64_t most_particles = 100'000'000;

/// A spacing may be one number for every axis.
template <int D>
waft::Grid<D> checked_grid(const std::vector<double>& origin, const std::vector<double>& spacing,
                           const std::vector<double>& shape) {
  if (origin.size() != D || shape.size() != D || (spacing.size() != D && spacing.size() != 1)) {
    fail("the grid needs ", D, " numbers in each of its origin, spacing and shape");
  }
  const Eigen::Matrix<double, D, 1> counts(shape.data());
  if (!(counts.array() >= 1 && counts.array() == counts.array().floor()).all()) {
    fail("the grid's shape is ", counts, "; each axis needs a whole number of nodes, from 1 up");
  }
  if (counts.prod() > most_nodes) {
    fail("the grid has ", counts.prod(), " nodes; the limit is ", most_nodes);
  }
  typename waft::Grid<D>::Parameters parameters{.shape = counts};
  for (int axis = 0; axis < D; ++axis) {
    parameters.origin[axis] = origin[axis];
    parameters.spacing[axis] = spacing[axis % spacing.size()];
  }
  return waft::Grid<D>(parameters);
}

}  // namespace cli
