#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>

namespace waft {

/// A region of the (x, y) plane, convex or not, whose edges do not cross.
class Polygon {
 public:
  /// The corners are in metres, and go round either way. The first may be repeated at the end.
  explicit Polygon(std::vector<Eigen::Vector2d> corners) : corners_(std::move(corners)) {
    if (corners_.size() < 3) {
      detail::fail("the polygon has ", corners_.size(), " corners; it needs at least 3");
    }
    std::vector<double> cuts;
    for (const Eigen::Vector2d& corner : corners_) {
      detail::require_finite("a corner of the polygon", corner);
      cuts.push_back(corner.y());
    }
    std::ranges::sort(cuts);
    for (std::size_t n = 0; n + 1 < cuts.size(); ++n) {
      if (cuts[n] < cuts[n + 1]) {
        slice(cuts[n], cuts[n + 1]);
      }
    }
    if (triangles_.empty()) {
      detail::fail("the polygon has no area; its corners must not lie on one line");
    }
  }

  [[nodiscard]] const std::vector<Eigen::Vector2d>& corners() const { return corners_; }

  /// In m².
  [[nodiscard]] double area() const { return triangles_.back().area_so_far; }

  [[nodiscard]] bool contains(const Eigen::Vector2d& point) const {
    bool inside = false;
    for_each_edge([&](const Eigen::Vector2d& a, const Eigen::Vector2d& b) {
      inside ^= (a.y() > point.y()) != (b.y() > point.y()) && x_on(a, b, point.y()) > point.x();
    });
    return inside;
  }

  /// Takes two uniform numbers between 0 and 1 to a point that is uniform over the polygon.
  [[nodiscard]] Eigen::Vector2d point(double first, double second) const {
    const double wanted = first * area();
    const Triangle& triangle = *std::ranges::lower_bound(triangles_.begin(), triangles_.end() - 1,
                                                         wanted, {}, &Triangle::area_so_far);
    const double part = std::clamp((triangle.area_so_far - wanted) / triangle.area, 0.0, 1.0);
    return triangle.apex +
           std::sqrt(part) * (triangle.side + Eigen::Vector2d(second * triangle.base, 0));
  }

 private:
  /// Its base is along x, and begins at `apex + side`.
  struct Triangle {
    Eigen::Vector2d apex;
    Eigen::Vector2d side;
    double base;
    double area;
    double area_so_far;
  };

  /// An edge within a slice, and +1 or -1 for the way that it runs.
  struct Crossing {
    double low;
    double high;
    int turn;
  };

  template <class Visit>
  void for_each_edge(const Visit& visit) const {
    for (std::size_t n = 0; n < corners_.size(); ++n) {
      visit(corners_[n], corners_[(n + 1) % corners_.size()]);
    }
  }

  static double x_on(const Eigen::Vector2d& a, const Eigen::Vector2d& b, double y) {
    return std::lerp(a.x(), b.x(), (y - a.y()) / (b.y() - a.y()));
  }

  /// Between two successive values of y, the polygon is a row of trapezoids. If no edges cross,
  /// their sides keep their order, and all run the same way round.
  void slice(double low, double high) {
    std::vector<Crossing> edges;
    for_each_edge([&](const Eigen::Vector2d& a, const Eigen::Vector2d& b) {
      if (std::min(a.y(), b.y()) <= low && high <= std::max(a.y(), b.y())) {
        edges.push_back({x_on(a, b, low), x_on(a, b, high), b.y() > a.y() ? 1 : -1});
      }
    });
    std::ranges::sort(edges, {}, [](const Crossing& edge) { return edge.low + edge.high; });
    for (std::size_t n = 0; n + 1 < edges.size(); ++n) {
      const Crossing& left = edges[n];
      const Crossing& right = edges[n + 1];
      const double slack = 1e-13 * (std::abs(left.low) + std::abs(left.high) + high - low);
      const bool filled = n % 2 == 0 && right.low + right.high > left.low + left.high + slack;
      turn_ = turn_ == 0 && filled ? left.turn : turn_;
      if (right.low < left.low - slack || right.high < left.high - slack ||
          (filled && (left.turn != turn_ || right.turn == turn_))) {
        detail::fail("the polygon's edges cross near y = ", (low + high) / 2,
                     " m; its corners must go round in order");
      }
      if (filled) {
        add({left.low, low}, {left.high, high}, right.high - left.high);
        add({right.high, high}, {left.low, low}, right.low - left.low);
      }
    }
  }

  void add(const Eigen::Vector2d& apex, const Eigen::Vector2d& start, double base) {
    if (const double size = base * std::abs(start.y() - apex.y()) / 2; size > 0) {
      triangles_.push_back(
          {apex, start - apex, base, size, size + (triangles_.empty() ? 0 : area())});
    }
  }

  std::vector<Eigen::Vector2d> corners_;
  std::vector<Triangle> triangles_;
  int turn_ = 0;
};

}  // namespace waft
