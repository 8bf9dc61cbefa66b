#pragma once

// The method of images (Shao and Yee 2004, eq. 25), for a ground, a lid or both.

#include <algorithm>
#include <cmath>
#include <vector>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/points.hpp>
#include <waft/core/layer.hpp>

namespace waft::detail {

/// Takes a height to that of one of its images.
struct Reflection {
  double sign = 1;
  double shift = 0;

  template <Number T>
  T operator()(const T& height) const {
    return T(sign) * height + T(shift);
  }

  template <class Derived>
  [[nodiscard]] auto image_of(const Eigen::MatrixBase<Derived>& point) const {
    auto image = point.template cast<double>().eval();
    image[image.size() - 1] = (*this)(image[image.size() - 1]);
    return image;
  }

  [[nodiscard]] Reflection inverse() const { return {sign, -sign * shift}; }
};

struct Interval {
  double low;
  double high;

  [[nodiscard]] bool contains(double value) const { return low <= value && value <= high; }
  [[nodiscard]] bool meets(const Interval& other) const {
    return low <= other.high && other.low <= high;
  }
};

template <int D>
Interval heights_of(const Bounds<D>& bounds) {
  return {bounds.low[D - 1], bounds.high[D - 1]};
}

/// The heights at which a mirrored field is read. Elsewhere it is zero.
///
/// They include the strip from zero up to a ground that is within `reach` of it, because particles
/// reflect at the roughness length, while a receptor on the soil is at zero. A hair's allowance
/// keeps a node that rounding has put just outside.
inline Interval readable_heights(const Layer& layer, double reach) {
  const double floor = std::min(layer.ground, std::max(0.0, layer.ground - reach));
  return {floor - 1e-6 * reach, layer.lid + 1e-6 * reach};
}

/// How far below the ground the readable heights go.
inline double depth_of_strip(const Layer& layer, double reach) {
  return layer.has_ground() ? layer.ground - readable_heights(layer, reach).low : 0;
}

/// The identity, and every reflection that brings a particle at `heights` within `reach` of the
/// readable heights. Between two surfaces, images have images.
inline std::vector<Reflection> reflections(const Layer& layer, const Interval& heights,
                                           double reach) {
  const Interval readable = readable_heights(layer, reach);
  const Interval wanted{readable.low - reach, readable.high + reach};
  std::vector<Reflection> found(1);
  const auto consider = [&](const Reflection& reflection) {
    const double a = reflection(heights.low);
    const double b = reflection(heights.high);
    if (wanted.meets({std::min(a, b), std::max(a, b)})) {
      found.push_back(reflection);
    }
  };

  if (layer.has_ground()) {
    consider({-1, 2 * layer.ground});
  }
  if (layer.has_lid()) {
    consider({-1, 2 * layer.lid});
  }
  if (layer.has_ground() && layer.has_lid()) {
    const double depth = layer.lid - layer.ground;
    if (constexpr int most = 100; reach > most * depth) {
      fail("the estimator reaches ", reach, " m vertically in a layer ", depth,
           " m deep; it can mirror at most ", most, " depths");
    }
    for (int n = 1; n <= reach / depth + 1; ++n) {
      const double period = 2 * n * depth;
      consider({1, -period});
      consider({1, period});
      consider({-1, 2 * layer.ground - period});
      consider({-1, 2 * layer.lid + period});
    }
  }
  return found;
}

template <int D, class Real>
void clear_outside(const Interval& heights, const Grid<D>& grid, Values<Real>& values) {
  const Index level_size = grid.stride(D - 1);
  for (Index first = 0; first < grid.size(); first += level_size) {
    if (!heights.contains(grid.node(first)[D - 1])) {
      values.segment(first, level_size).setZero();
    }
  }
}

template <class Derived, class Real>
void clear_outside(const Interval& heights, const Eigen::MatrixBase<Derived>& receptors,
                   Values<Real>& values) {
  for (Index i = 0; i < receptors.cols(); ++i) {
    if (!heights.contains(receptors(receptors.rows() - 1, i))) {
      values[i] = 0;
    }
  }
}

}  // namespace waft::detail
