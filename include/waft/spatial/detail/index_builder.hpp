#pragma once

#include <cstdint>
#include <limits>
#include <type_traits>

#include <Eigen/Core>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/points.hpp>
#include <waft/core/run_options.hpp>

namespace waft::detail {

/// Checks an index's arguments, and returns the bounds of its points.
template <class Real, int D>
Bounds<D> checked_for_index(const Points<Real, D>& points, const Point<double, D>& reach,
                            int threads) {
  for (const double length : reach) {
    require_positive("the reach", length);
    require_finite("the inverse of the reach", 16 / length);
  }
  check_threads(threads);
  if (constexpr Index most = std::numeric_limits<std::int32_t>::max(); points.cols() > most) {
    fail("there are ", points.cols(), " points; a spatial index holds at most ", most);
  }
  return checked_bounds<Real, D>(points, "point", {}, threads);
}

/// Makes a `SpatialIndex` of a search whose constructor takes `(points, reach, threads)`.
template <template <int> class Search>
struct IndexBuilder {
  template <class Derived, int D = Derived::RowsAtCompileTime>
  [[nodiscard]] static Search<D> build(const Eigen::MatrixBase<Derived>& points,
                                       const std::type_identity_t<Point<double, D>>& reach,
                                       int threads = all_threads) {
    return {Points<typename Derived::Scalar, D>(borrowable(points.derived())), reach, threads};
  }
};

}  // namespace waft::detail
