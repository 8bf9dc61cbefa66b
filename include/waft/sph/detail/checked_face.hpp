#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string_view>
#include <vector>

#include <Eigen/Geometry>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/points.hpp>
#include <waft/sph/boundaries.hpp>

namespace waft::detail {

/// A wall's face that is known to be flat and convex.
template <int D>
class CheckedFace {
  using Vector = Point<double, D>;

 public:
  CheckedFace(const WallFace<D>& face, std::string_view name) : corners_(face.corners) {
    if (D == 2 ? corners_.size() != 2 : corners_.size() < 3) {
      fail(name, " has ", corners_.size(), " corners; it needs ", D == 2 ? "2" : "at least 3");
    }
    for (const Vector& corner : corners_) {
      require_finite("a wall's corner", corner);
      bounds_ = bounds_.joined({corner, corner});
    }
    find_edges();
    const double slack = 1e-9 * (bounds_.high - bounds_.low).norm();
    const auto fits = [&](const Vector& corner) {
      return std::abs(height_of(corner)) <= slack && covers(corner, slack);
    };
    if (normal_.isZero() || !std::ranges::all_of(corners_, fits)) {
      fail(name, " has no extent, or is not flat and convex");
    }
  }

  [[nodiscard]] const std::vector<Vector>& corners() const { return corners_; }
  [[nodiscard]] const Bounds<D>& bounds() const { return bounds_; }
  [[nodiscard]] const Vector& normal() const { return normal_; }
  [[nodiscard]] double area() const { return area_; }
  [[nodiscard]] double height_of(const Vector& point) const {
    return normal_.dot(point - corners_[0]);
  }

  [[nodiscard]] bool faces(const Vector& point, double reach) const {
    const double height = height_of(point);
    return height >= 0 && height < reach &&
           bounds_.widened(Vector::Constant(reach)).contains(point);
  }

  /// Whether a point's projection is on the face, or within `slack` of it.
  [[nodiscard]] bool covers(const Vector& point, double slack) const {
    for (std::size_t n = 0; n < corners_.size(); ++n) {
      if (inwards_[n].dot(point - corners_[n]) < -slack) {
        return false;
      }
    }
    return true;
  }

  /// From its nearest point, which may be on an edge.
  [[nodiscard]] Vector offset_of(const Vector& point) const {
    if (covers(point, 0)) {
      return height_of(point) * normal_;
    }
    Vector least = point - corners_[0];
    for (std::size_t n = 0; n < corners_.size(); ++n) {
      const Vector along = corners_[(n + 1) % corners_.size()] - corners_[n];
      Vector offset = point - corners_[n];
      offset -= std::clamp(offset.dot(along) / (along.squaredNorm() + 1e-300), 0.0, 1.0) * along;
      if (offset.squaredNorm() < least.squaredNorm()) {
        least = offset;
      }
    }
    return least;
  }

 private:
  void find_edges() {
    const Vector& origin = corners_[0];
    if constexpr (D == 2) {
      const Vector along = (corners_[1] - origin).normalized();
      area_ = (corners_[1] - origin).norm();
      normal_ = {-along.y(), along.x()};
      inwards_ = {along, -along};
    } else {
      for (std::size_t n = 2; n < corners_.size(); ++n) {
        normal_ += (corners_[n - 1] - origin).cross(corners_[n] - origin);
      }
      area_ = normal_.norm() / 2;
      normal_.normalize();
      for (std::size_t n = 0; n < corners_.size(); ++n) {
        const Vector along = corners_[(n + 1) % corners_.size()] - corners_[n];
        inwards_.push_back(normal_.cross(along).normalized());
      }
    }
  }

  std::vector<Vector> corners_;
  std::vector<Vector> inwards_;  ///< across the edge that starts at each corner
  Vector normal_ = Vector::Zero();
  double area_ = 0;
  Bounds<D> bounds_;
};

}  // namespace waft::detail
