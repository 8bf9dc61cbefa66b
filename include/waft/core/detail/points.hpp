#pragma once

// Borrowed arrays of points, and the fields at them.

#include <algorithm>
#include <array>
#include <concepts>
#include <string_view>
#include <utility>

#include <Eigen/Core>

#include <waft/core/detail/parallel.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/core/field.hpp>
#include <waft/core/grid.hpp>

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

/// One vector for each axis, whose lanes are the points `number_in(lane)`.
template <class Real, int D, class NumberIn>
std::array<Batch<double>, D> in_lanes(const Points<Real, D>& points, const NumberIn& number_in) {
  std::array<Batch<double>, D> coordinates;
  unrolled<D>([&](auto axis) {
    coordinates[axis] = from_lanes<Batch<double>>(
        [&](int lane) { return points.coeffRef(axis.value, number_in(lane)); });
  });
  return coordinates;
}

/// Calls `visit(first, number_in, is_real)` for each vector of a range. The lanes beyond its end
/// repeat its last number, and are not real.
template <class Visit>
void for_each_batch(Range range, const Visit& visit) {
  using T = Batch<double>;
  Index first = range.begin;
  for (; first + width<T> <= range.end; first += width<T>) {
    visit(first, [&](int lane) { return first + lane; }, T(0.0) == T(0.0));
  }
  if (first < range.end) {
    visit(
        first, [&](int lane) { return std::min(first + lane, range.end - 1); },
        lane_numbers<T>() < T(static_cast<double>(range.end - first)));
  }
}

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
