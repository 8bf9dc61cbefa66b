#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <concepts>
#include <cstdint>
#include <limits>
#include <string_view>
#include <vector>

#include <waft/core/detail/parallel.hpp>
#include <waft/core/detail/points.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/core/layer.hpp>

namespace waft::detail {

/// It has no branch, since points in random order would mispredict them.
template <int D, class Holds>
bool on_every_axis(const Holds& holds) {
  bool all = true;
  for (int axis = 0; axis < D; ++axis) {
    all &= holds(axis);
  }
  return all;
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
        [&](int axis) { return std::min(point[axis] - low[axis], high[axis] - point[axis]) >= 0; });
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

/// Takes in the coordinates of a whole number of vectors of points, and says if all are finite.
template <int D>
bool widen_by_vectors(Bounds<D>& bounds, const double* coordinates, Index count) {
  using T = Batch<double>;
  using Words = Batch<std::uint64_t>;
  std::array<T, D> low;
  std::array<T, D> high;
  low.fill(T(std::numeric_limits<double>::max()));
  high.fill(T(std::numeric_limits<double>::lowest()));
  // Adding one to an exponent of all ones carries into the top bit.
  Words carries(0);
  for (Index first = 0; first < count; first += Index{D} * width<T>) {
    unrolled<D>([&](auto n) {
      const T x = load<T>(coordinates + first + n * width<T>);
      low[n] = xsimd::min(low[n], x);
      high[n] = xsimd::max(high[n], x);
      carries = carries | ((std::bit_cast<Words>(x) & Words(0x7ffULL << 52U)) + Words(1ULL << 52U));
    });
  }
  for (int place = 0; place < D * width<T>; ++place) {
    const int axis = place % D;
    bounds.low[axis] =
        std::min(bounds.low[axis], to_array(low[place / width<T>])[place % width<T>]);
    bounds.high[axis] =
        std::max(bounds.high[axis], to_array(high[place / width<T>])[place % width<T>]);
  }
  return std::ranges::none_of(to_array(carries),
                              [](std::uint64_t word) { return word >> 63U != 0; });
}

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
    Index next = range.begin;
    if constexpr (std::same_as<Real, double>) {
      if (points.colStride() == D) {
        next += range.size() / width<Batch<double>> * width<Batch<double>>;
        finite = widen_by_vectors(part, &points.coeffRef(0, range.begin), D * (next - range.begin));
      }
    }
    for (; next < range.end; ++next) {
      for (int axis = 0; axis < D; ++axis) {
        const double x = points(axis, next);
        part.low[axis] = std::min(part.low[axis], x);
        part.high[axis] = std::max(part.high[axis], x);
        finite &= is_finite(x);
      }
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

}  // namespace waft::detail
