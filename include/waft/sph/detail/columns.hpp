#pragma once

#include <Eigen/Core>

#include <waft/core/detail/points.hpp>
#include <waft/core/detail/simd.hpp>

namespace waft::detail {

/// A column for each quantity, in the order of a `Neighbourhood`. A vector may start at any place.
template <int Count>
using Columns = Eigen::Array<float, Eigen::Dynamic, Count>;

template <int Count>
Columns<Count> zero_columns(Index places) {
  return Columns<Count>::Zero(places + width<Batch<float>>, Count);
}

template <int Count>
Point<double, Count> vector_at(const Columns<Count>& columns, Index place) {
  return columns.row(place).transpose().template cast<double>();
}

}  // namespace waft::detail
