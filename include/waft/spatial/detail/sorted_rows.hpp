#pragma once

#include <waft/core/detail/buffer.hpp>
#include <waft/core/detail/parallel.hpp>
#include <waft/core/detail/points.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/core/math.hpp>

namespace waft::detail {

/// A copy of points in an index's order, with one row for each coordinate, so that a run is read as
/// vectors. Each row is padded, so a vector may start at any point.
template <int D>
class SortedRows {
 public:
  using T = Batch<double>;

  template <class Derived, class Order>
  SortedRows(const Eigen::MatrixBase<Derived>& points, const Order& order, int threads)
      : row_length_(points.cols() + width<T>), rows_(points.rows() * row_length_) {
    parallel_for_each({points.cols(), 4096}, threads, [&](Index place, Index /*block*/) {
      const auto point = static_cast<Index>(order[place]);
      for (int n = 0; n < Derived::RowsAtCompileTime; ++n) {
        rows_[n * row_length_ + place] = points(n, point);
      }
    });
    for (Index n = 0; n < points.rows(); ++n) {
      store_lanes(&rows_[n * row_length_ + points.cols()], T(0.0));
    }
  }

  /// Rows beyond the first `D` hold whatever else the points carry.
  [[nodiscard]] T at(int row, Index first) const {
    return load<T>(&rows_[row * row_length_ + first]);
  }

  [[nodiscard]] double value(int row, Index place) const {
    return rows_[row * row_length_ + place];
  }

  /// The squared distances of a vector of points from `centre`, in scaled units.
  [[nodiscard]] T squared_distances(Index first, const Point<double, D>& centre,
                                    const Point<double, D>& per_metre) const {
    T sum(0.0);
    unrolled<D>([&](auto n) {
      constexpr int axis = n;
      const T s = (at(axis, first) - T(centre[axis])) * T(per_metre[axis]);
      sum = axis == 0 ? s * s : s * s + sum;
    });
    return sum;
  }

 private:
  Index row_length_;
  Buffer<double> rows_;
};

/// Calls `use(first, terms(first))` for each vector of a run, with the lanes beyond its end zeroed.
template <class Terms, class Use>
void for_each_vector(Index begin, Index end, const Terms& terms, const Use& use) {
  using T = Batch<double>;
  for (; begin + width<T> < end; begin += width<T>) {
    use(begin, terms(begin));
  }
  use(begin,
      math::select(lane_numbers<T>() < T(static_cast<double>(end - begin)), terms(begin), 0.0));
}

}  // namespace waft::detail
