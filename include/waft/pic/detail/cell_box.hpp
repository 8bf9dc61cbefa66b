#pragma once

#include <Eigen/Core>

namespace waft::detail::pic {

using Cell = Eigen::Array3i;

/// The cells from `low` to `high`, both included. Values for them are stored with x fastest.
struct CellBox {
  Cell low;
  Cell high;

  [[nodiscard]] Cell shape() const { return high - low + 1; }
  [[nodiscard]] double volume() const { return shape().cast<double>().prod(); }
  [[nodiscard]] Eigen::Index size() const { return shape().cast<Eigen::Index>().prod(); }
  [[nodiscard]] CellBox widened() const { return {low - 1, high + 1}; }

  /// How far apart two neighbours are in the values, along each axis.
  [[nodiscard]] Cell strides() const { return {1, shape().x(), shape().x() * shape().y()}; }
};

}  // namespace waft::detail::pic
