#pragma once

// A solid's faces, tiled with particles. By the divergence theorem, a sum over those gives the
// integral of a kernel's gradient through the solid, so edges and corners need no special case.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include <waft/core/detail/bounds.hpp>
#include <waft/kernels/anti_cluster.hpp>
#include <waft/kernels/beta_spline.hpp>
#include <waft/sph/detail/checked_face.hpp>
#include <waft/sph/detail/neighbourhood.hpp>
#include <waft/sph/flow_options.hpp>

namespace waft::detail {

template <int D>
struct SolidFace {
  CheckedFace<D> shape;
  Wall wall;
  bool is_side = false;  ///< of the box, so that it has no edge to go round

  [[nodiscard]] Point<double, D> offset_of(const Point<double, D>& point) const {
    return is_side ? shape.height_of(point) * shape.normal() : shape.offset_of(point);
  }
};

inline Wall checked(const Wall& wall) {
  require_non_negative("roughness_length", wall.roughness_length);
  if (!(wall.slip >= 0 && wall.slip <= 1)) {
    fail("a wall's slip is ", wall.slip, "; it must be from 0 to 1");
  }
  return wall;
}

/// Each kernel's integral over the part of a face that is near a point, in 1/m.
struct Touch {
  int face;
  double anti_cluster = 0;
  double spline = 0;
};

template <int D>
class Surface {
  using Vector = Point<double, D>;

 public:
  /// Only the parts that have `is_air(point)` just in front of them are tiled.
  template <class IsAir>
  Surface(std::vector<SolidFace<D>> faces, double spacing, double bandwidth, const IsAir& is_air)
      : faces_(std::move(faces)),
        tiles_(tiled(faces_, spacing, is_air)),
        near_(centres(), 2 * bandwidth, 1),
        bandwidth_(bandwidth) {}

  [[nodiscard]] const SolidFace<D>& face(int number) const { return faces_[number]; }

  [[nodiscard]] PointMatrix<double, D> centres() const {
    return PointMatrix<double, D>::NullaryExpr(
        D, std::ssize(tiles_), [&](Index axis, Index n) { return tiles_[n].centre[axis]; });
  }

  /// Replaces `touches` with one for each face within two bandwidths of a point.
  void find(const Vector& point, std::vector<Touch>& touches) const {
    touches.clear();
    const double per_area = 1 / (bandwidth_ * bandwidth_);
    const double per_volume = D == 2 ? per_area : per_area / bandwidth_;
    near_.for_each_near(point, [&](Index place, const Vector& offset) {
      const Tile& tile = tiles_[near_.particle_at(place)];
      auto touch = std::ranges::find(touches, tile.face, &Touch::face);
      if (touch == touches.end()) {
        touch = touches.insert(touch, {tile.face});
      }
      const double squared = offset.squaredNorm() * per_area;
      touch->anti_cluster += tile.area * AntiCluster().shape(squared);
      touch->spline += tile.area * BetaSpline().shape(squared);
    });
    for (Touch& touch : touches) {
      touch.anti_cluster *= per_volume * AntiCluster::normalisation(D);
      touch.spline *= per_volume * BetaSpline::normalisation(D);
    }
  }

 private:
  struct Tile {
    Vector centre = Vector::Zero();
    double area = 0;
    int face = 0;
  };

  template <class IsAir>
  static std::vector<Tile> tiled(const std::vector<SolidFace<D>>& faces, double spacing,
                                 const IsAir& is_air) {
    std::vector<Tile> tiles;
    for (int n = 0; n < std::ssize(faces); ++n) {
      const Vector lift = 1e-3 * spacing * faces[n].shape.normal();
      for (Tile tile : tiles_of(faces[n].shape, spacing,
                                [&](const Vector& point) { return is_air(point + lift); })) {
        if (tile.area > 0) {
          tile.face = n;
          tiles.push_back(tile);
        }
      }
    }
    return tiles;
  }

  /// Cuts the rectangle round a face into tiles, and finds how much of each is exposed from four
  /// samples along each side.
  template <class IsExposed>
  static std::vector<Tile> tiles_of(const CheckedFace<D>& face, double spacing,
                                    const IsExposed& is_exposed) {
    const std::vector<Vector>& corners = face.corners();
    Eigen::Matrix<double, D, D - 1> axes;
    axes.col(0) = (corners[1] - corners[0]).normalized();
    if constexpr (D == 3) {
      axes.col(1) = face.normal().cross(axes.col(0));
    }
    Bounds<D - 1> extent;
    for (const Vector& corner : corners) {
      const Point<double, D - 1> flat = axes.transpose() * (corner - corners[0]);
      extent = extent.joined({flat, flat});
    }
    const Eigen::Array<double, D - 1, 1> sides = extent.high - extent.low;
    const Eigen::Array<double, D - 1, 1> counts = (sides / spacing - 1e-6).ceil().max(1);
    const Point<double, D - 1> step = sides / (4 * counts);
    const Grid<D - 1> samples(
        {.origin = extent.low + step / 2, .spacing = step, .shape = 4 * counts.matrix()});

    std::vector<Tile> tiles(static_cast<std::size_t>(counts.prod()));
    double covered = 0;
    for (Index n = 0; n < samples.size(); ++n) {
      const Vector point = corners[0] + axes * samples.node(n);
      const bool on_face = face.covers(point, 0);
      covered += on_face ? 1 : 0;
      if (on_face && is_exposed(point)) {
        const Index row = samples.shape()[0];
        Tile& tile = tiles[n % row / 4 + n / row / 4 * (row / 4)];
        tile.centre += point;
        ++tile.area;
      }
    }
    for (Tile& tile : tiles) {
      tile.centre /= std::max(tile.area, 1.0);
      tile.area *= face.area() / std::max(covered, 1.0);
    }
    return tiles;
  }

  std::vector<SolidFace<D>> faces_;
  std::vector<Tile> tiles_;
  Neighbourhood<D> near_;
  double bandwidth_;
};

}  // namespace waft::detail
