#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>

namespace waft {

/// A flat piece of a fixed wall, in metres. In three dimensions it is a convex polygon whose
/// corners go anticlockwise, seen from the air. In two it is a line, with the air on its left.
template <int D>
struct WallFace {
  std::vector<Eigen::Matrix<double, D, 1>> corners;
};

/// The sides of a box that has the air inside it.
template <int D>
std::vector<WallFace<D>> box_walls(const Eigen::Matrix<double, D, 1>& low,
                                   const Eigen::Matrix<double, D, 1>& high) {
  std::vector<WallFace<D>> faces;
  for (int side = 0; side < 2 * D; ++side) {
    const int axis = side / 2;
    const bool upper = side % 2 == 1;
    Eigen::Matrix<double, D, 1> corner = low;
    corner[axis] = upper ? high[axis] : low[axis];
    if constexpr (D == 2) {
      Eigen::Vector2d end = corner;
      end[1 - axis] = high[1 - axis];
      faces.push_back({upper == (axis == 0) ? std::vector{corner, end} : std::vector{end, corner}});
    } else {
      const int first = (axis + (upper ? 2 : 1)) % 3;
      const int second = 3 - axis - first;
      faces.push_back({std::vector(4, corner)});
      auto& corners = faces.back().corners;
      corners[1][first] = corners[2][first] = high[first];
      corners[2][second] = corners[3][second] = high[second];
    }
  }
  return faces;
}

/// The faces of a box that has the air outside it.
template <int D>
std::vector<WallFace<D>> block_faces(const Eigen::Matrix<double, D, 1>& low,
                                     const Eigen::Matrix<double, D, 1>& high) {
  if (!(low.array() < high.array()).all()) {
    detail::fail("a block is from ", low, " to ", high, " m; it must not be empty");
  }
  std::vector<WallFace<D>> faces = box_walls<D>(low, high);
  for (WallFace<D>& face : faces) {
    std::ranges::reverse(face.corners);
  }
  return faces;
}

/// The particles that fill solid bodies, to at least the kernel's reach below their surfaces.
template <int D>
struct SolidParticles {
  Eigen::Matrix<double, D, Eigen::Dynamic> positions = {};
  Eigen::ArrayXd volumes = {};

  /// Unit vectors out of the nearest surface. Only a `normal_gradient` needs them.
  Eigen::Matrix<double, D, Eigen::Dynamic> normals = {};
};

/// What a field does at walls and solid particles. Give one function or neither. With neither, only
/// the air's own particles count, and no flux crosses a boundary. Threads call them at once.
template <int D>
struct BoundaryCondition {
  using Point = Eigen::Matrix<double, D, 1>;

  /// At a point of a wall, or at a solid particle.
  std::function<double(const Point& point)> value = {};

  /// Along the normal, which points into the air. Along the wall the field keeps its slope.
  std::function<double(const Point& point, const Point& normal)> normal_gradient = {};
};

}  // namespace waft
