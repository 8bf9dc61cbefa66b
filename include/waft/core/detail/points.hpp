#pragma once

// Borrowed arrays of points, and their bounds.

#include <algorithm>
#include <concepts>
#include <limits>
#include <string_view>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/parallel.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/core/field.hpp>
#include <waft/core/grid.hpp>
#include <waft/core/layer.hpp>

namespace waft::detail {

template <class Real, int D>
using Point = Eigen::Matrix<Real, D, 1>;

template <class Real, int D>
using PointMatrix = Eigen::Matrix<Real, D, Eigen::Dynamic>;

template <class Real, int D>
using Points = Eigen::Ref<const PointMatrix<Real, D>>;

template <class Real>
using Masses = Eigen::Ref<const Eigen::Matrix<Real, Eigen::Dynamic, 1>>;

template <class Real>
using Values = Eigen::Array<Real, Eigen::Dynamic, 1>;

/// What a `Ref` can be made from. Eigen 3.4.0 takes some slices for plain arrays and then fails to
/// compile, so anything without storage becomes an expression that a `Ref` is sure to copy.
template <class Derived>
decltype(auto) borrowable(const Derived& values) {
  if constexpr (requires { values.data(); }) {
    return (values);
  } else {
    return values.unaryExpr([](typename Derived::Scalar value) { return value; });
  }
}

template <int D, class Derived>
const Derived& with_rows(const Eigen::MatrixBase<Derived>& points, std::string_view name) {
  if (points.rows() != D) {
    fail("the ", name, " have ", points.rows(), " rows; they need ", D, ", with one to a column");
  }
  return points.derived();
}

template <int D, class Holds>
bool on_every_axis(const Holds& holds) {
  return holds(0) && (D < 2 || holds(1)) && (D < 3 || holds(2));
}

/// A box with faces along the axes. It starts out empty.
template <int D>
struct Bounds {
  Point<double, D> low = Point<double, D>::Constant(std::numeric_limits<double>::max());
  Point<double, D> high = Point<double, D>::Constant(std::numeric_limits<double>::lowest());

  [[nodiscard]] bool empty() const {
    return !on_every_axis<D>([&](int axis) { return low[axis] <= high[axis]; });
  }

  [[nodiscard]] bool contains(const Point<double, D>& point) const {
    return on_every_axis<D>(
        [&](int axis) { return low[axis] <= point[axis] && point[axis] <= high[axis]; });
  }

  [[nodiscard]] Bounds widened(const Point<double, D>& margin) const {
    return {low - margin, high + margin};
  }

  [[nodiscard]] Bounds common(const Bounds& other) const {
    return {low.cwiseMax(other.low), high.cwiseMin(other.high)};
  }

  [[nodiscard]] Bounds joined(const Bounds& other) const {
    return {low.cwiseMin(other.low), high.cwiseMax(other.high)};
  }
};

/// The bounds of `points`, each of which must be finite and in the layer. An error calls one
/// `name`.
template <class Real, int D>
Bounds<D> checked_bounds(const Points<Real, D>& points, std::string_view name, const Layer& layer,
                         int threads) {
  const Blocks blocks{points.cols(), 4096};
  std::vector<Bounds<D>> parts(blocks.count());
  parallel_for(blocks.count(), threads, [&](Index block, int /*worker*/) {
    const Range range = blocks[block];
    Bounds<D> part;
    bool finite = true;
    for (Index i = range.begin; i < range.end; ++i) {
      unrolled<D>([&](auto axis) {
        const double x = points(axis.value, i);
        part.low[axis.value] = std::min(part.low[axis.value], x);
        part.high[axis.value] = std::max(part.high[axis.value], x);
        finite &= is_finite(x);
      });
    }
    if (!finite || !layer.contains(static_cast<Real>(part.low[D - 1])) ||
        !layer.contains(static_cast<Real>(part.high[D - 1]))) {
      for (Index i = range.begin; i < range.end; ++i) {
        check_position(points.col(i), layer, name, " ", i);
      }
    }
    parts[block] = part;
  });

  Bounds<D> bounds;
  for (const Bounds<D>& part : parts) {
    bounds = bounds.joined(part);
  }
  return bounds;
}

// Receptors are a grid, or a matrix with one point to a column.

template <class Receptors>
inline constexpr int dimensions_of = Receptors::RowsAtCompileTime;

template <int D>
inline constexpr int dimensions_of<Grid<D>> = D;

template <class Receptors>
inline constexpr bool is_grid = false;

template <int D>
inline constexpr bool is_grid<Grid<D>> = true;

template <int D>
Index count_of(const Grid<D>& grid) {
  return grid.size();
}

template <class Derived>
Index count_of(const Eigen::MatrixBase<Derived>& receptors) {
  return receptors.cols();
}

/// Converts without a copy where it can.
template <class Real>
Values<Real> in_precision(Values<double>&& values) {
  if constexpr (std::same_as<Real, double>) {
    return std::move(values);
  } else {
    return values.cast<Real>();
  }
}

template <class Real, int D>
GridField<D, Real> field_on(const Grid<D>& grid, Values<double> values,
                            Values<double> errors = {}) {
  return {grid, in_precision<Real>(std::move(values)), in_precision<Real>(std::move(errors))};
}

template <class Real, class Derived>
Field<Real> field_on(const Eigen::MatrixBase<Derived>& /*receptors*/, Values<double> values,
                     Values<double> errors = {}) {
  return Field<Real>(in_precision<Real>(std::move(values)), in_precision<Real>(std::move(errors)));
}

}  // namespace waft::detail
