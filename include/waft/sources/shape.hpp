#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>
#include <waft/core/polygon.hpp>

namespace waft {

/// What a source's emission, or a sensor's reading, is spread over evenly. Lengths are in metres.
class Shape {
 public:
  /// A point at the origin.
  Shape() = default;

  /// Straight from each point to the next, as a road or a laser's path.
  static Shape line(std::vector<Eigen::Vector3d> points) {
    Shape shape;
    shape.lengths_ = {0};
    for (std::size_t n = 0; n + 1 < points.size(); ++n) {
      shape.lengths_.push_back(shape.lengths_.back() + (points[n + 1] - points[n]).norm());
    }
    detail::require_positive("the line's length", shape.lengths_.back());
    shape.points_ = std::move(points);
    return shape;
  }

  static Shape area(const Polygon& outline, double height = 0) {
    return volume(outline, height, height);
  }

  static Shape volume(const Polygon& outline, double bottom, double top) {
    if (!detail::is_finite(top - bottom) || top < bottom) {
      detail::fail("the shape's heights are from ", bottom, " to ", top,
                   " m; they must be finite, and must not decrease");
    }
    Shape shape;
    shape.outline_ = std::make_shared<Polygon>(outline);
    shape.bottom_ = bottom;
    shape.top_ = top;
    return shape;
  }

  static Shape box(const Eigen::Vector3d& low, const Eigen::Vector3d& high) {
    return volume(
        Polygon(
            {{low.x(), low.y()}, {high.x(), low.y()}, {high.x(), high.y()}, {low.x(), high.y()}}),
        low.z(), high.z());
  }

  /// Takes three uniform numbers between 0 and 1 to a point that is uniform over the shape.
  [[nodiscard]] Eigen::Vector3d point(const Eigen::Vector3d& uniforms) const {
    if (outline_) {
      const Eigen::Vector2d place = outline_->point(uniforms.x(), uniforms.y());
      return {place.x(), place.y(), bottom_ + uniforms.z() * (top_ - bottom_)};
    }
    if (points_.empty()) {
      return Eigen::Vector3d::Zero();
    }
    const double along = uniforms.x() * lengths_.back();
    const auto end =
        std::lower_bound(lengths_.begin() + 1, lengths_.end() - 1, along) - lengths_.begin();
    const double part =
        (along - lengths_[end - 1]) / std::max(lengths_[end] - lengths_[end - 1], 1e-300);
    return points_[end - 1] + part * (points_[end] - points_[end - 1]);
  }

 private:
  std::vector<Eigen::Vector3d> points_;
  std::vector<double> lengths_;  ///< from the first point to each
  std::shared_ptr<const Polygon> outline_;
  double bottom_ = 0;
  double top_ = 0;
};

}  // namespace waft
