#pragma once

// The method of images at the walls of solids. Each point just inside a solid is the image of one
// point of the air, in the nearest wall. So an even cloud reads even, at edges and corners too.

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include <waft/core/detail/points.hpp>
#include <waft/core/detail/walls.hpp>
#include <waft/core/per_axis.hpp>

namespace waft::detail {

/// The distance from inside a solid to the air along an axis, in units of `reach`, up to 2.
inline double depth_in_solid(const Walls& walls, const Eigen::Vector3d& point,
                             const Eigen::Vector3d& reach) {
  double least = 2;
  for (int side = 0; side < 6; ++side) {
    const int axis = side / 2;
    if (const auto face = walls.next_face(point, axis, 2 * (side % 2) - 1, reach[axis])) {
      least = std::min(least, std::abs(*face - point[axis]) / reach[axis]);
    }
  }
  return least;
}

/// An image in several walls at once fills the solid behind an inside corner.
template <class Visit>
void for_each_wall_image(const Walls& walls, const Eigen::Vector3d& point,
                         const Eigen::Vector3d& reach, const Visit& visit) {
  std::array<std::array<double, 3>, 3> choices{};
  std::array counts{1, 1, 1};
  for (int axis = 0; axis < 3; ++axis) {
    choices[axis][0] = point[axis];
    for (const int direction : {-1, 1}) {
      if (const auto face = walls.next_face(point, axis, direction, reach[axis])) {
        choices[axis][counts[axis]++] = 2 * *face - point[axis];
      }
    }
  }
  for (int n = 1; n < counts[0] * counts[1] * counts[2]; ++n) {
    const Eigen::Vector3d image(choices[0][n % counts[0]], choices[1][n / counts[0] % counts[1]],
                                choices[2][n / (counts[0] * counts[1])]);
    // An image in one wall must be nearest to that wall.
    double own = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const double depth = std::abs(image[axis] - point[axis]) / (2 * reach[axis]);
      own = own > 0 && depth > 0 ? 1 : own + depth;
    }
    if (walls.solids().contains(image) && walls.layer().contains(image.z()) &&
        depth_in_solid(walls, image, reach) > own - 1e-6) {
      visit(image);
    }
  }
}

/// The particles and their masses, followed by their images. Without a `reach`, they fill the
/// solids.
template <class Real>
std::pair<PointMatrix<Real, 3>, Eigen::Matrix<Real, Eigen::Dynamic, 1>> with_wall_images(
    const Walls& walls, const PerAxis& reach, const Points<Real, 3>& positions,
    const Masses<Real>& masses) {
  std::vector<std::pair<Eigen::Vector3d, Index>> images;
  const Eigen::Vector3d lengths =
      reach.given() ? reach.in<3>() : Eigen::Vector3d::Constant(walls.extent() / 2).eval();
  for (Index i = 0; i < positions.cols() && !walls.solids().empty(); ++i) {
    const Eigen::Vector3d point = positions.col(i).template cast<double>();
    if (walls.is_near(point, lengths) && !walls.solids().contains(point)) {
      for_each_wall_image(walls, point, lengths,
                          [&](const Eigen::Vector3d& image) { images.emplace_back(image, i); });
    }
  }
  Index count = positions.cols();
  PointMatrix<Real, 3> all(3, count + images.size());
  Eigen::Matrix<Real, Eigen::Dynamic, 1> all_masses(all.cols());
  all.leftCols(count) = positions;
  all_masses.head(count) = masses;
  for (const auto& [image, particle] : images) {
    all.col(count) = image.template cast<Real>();
    all_masses[count++] = masses[particle];
  }
  return {std::move(all), std::move(all_masses)};
}

inline void clear_inside(const Solids& solids, const Grid<3>& grid, Values<double>& values) {
  for (Index node = 0; node < grid.size(); ++node) {
    values[node] = values[node] == 0 || solids.contains(grid.node(node)) ? 0 : values[node];
  }
}

template <class Derived>
void clear_inside(const Solids& solids, const Eigen::MatrixBase<Derived>& receptors,
                  Values<double>& values) {
  for (Index n = 0; n < receptors.cols(); ++n) {
    values[n] = solids.contains(receptors.col(n).template cast<double>()) ? 0 : values[n];
  }
}

}  // namespace waft::detail
