#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>
#include <tuple>
#include <utility>

#include <Eigen/Core>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/core/layer.hpp>
#include <waft/core/math.hpp>
#include <waft/core/solids.hpp>

namespace waft::detail {

template <Number T>
struct Bounced {
  Vec3<T> position;
  Vec3<T> signs;  ///< -1 along each axis with an odd number of reflections, and +1 otherwise
};

/// Follows straight lines among solids, in a layer.
class Walls {
 public:
  Walls(Solids solids, const Layer& layer) : solids_(std::move(solids)), layer_(layer) {}

  [[nodiscard]] const Solids& solids() const { return solids_; }
  [[nodiscard]] const Layer& layer() const { return layer_; }

  /// Reflects lines from the solids. A line that meets none keeps its end, even beyond a surface.
  /// A model that has no domain is `Walled` by nothing, and its loop then calls nothing.
  template <bool Walled = true, Number T>
  [[nodiscard]] Bounced<T> bounce(const Vec3<T>& from, const Vec3<T>& to) const {
    if (Walled && !solids_.empty()) {
      const Bounds<3>& box = solids_.bounds_;
      const auto meets = [&](const T& a, const T& b, int axis) {
        return math::max(a, b) >= T(box.low[axis]) && math::min(a, b) <= T(box.high[axis]);
      };
      const auto near = meets(from.x, to.x, 0) && meets(from.y, to.y, 1) &&
                        (meets(from.z, to.z, 2) || to.z < T(layer_.ground) || to.z > T(layer_.lid));
      if (math::any(near)) {
        const T lowest = math::min(math::min(from.z, to.z), T(2 * layer_.lid) - to.z);
        const auto low = near && lowest <= solids_.mask_->skyline.between(from, to);
        if (math::any(low)) {
          return bounce_lanes(from, to, math::select(low, T(1.0), 0.0));
        }
      }
    }
    return {to, {T(1.0), T(1.0), T(1.0)}};
  }

  /// The coordinate of the first face between air and solid, from a point along an axis, if there
  /// is one within `reach`. `direction` is 1 or -1.
  [[nodiscard]] std::optional<double> next_face(const Eigen::Vector3d& point, int axis,
                                                int direction, double reach) const {
    const CellGrid& cells = solids_.mask_->cells;
    const auto air = solids_.air_cell(point);
    Eigen::Array3i cell = air.value_or(cells.cell_of(point));
    for (;;) {
      const double face = cells.face(axis, cell[axis] + std::max(direction, 0));
      cell[axis] += direction;
      if (std::abs(face - point[axis]) > reach || cell[axis] < 0 ||
          cell[axis] >= cells.shape()[axis]) {
        return {};
      }
      if (solids_.is_solid(cell) == air.has_value()) {
        return face;
      }
    }
  }

  [[nodiscard]] bool is_near(const Eigen::Vector3d& point, const Eigen::Vector3d& reach) const {
    return solids_.bounds_.widened(reach).contains(point);
  }

  /// The longest side of the box round the solids.
  [[nodiscard]] double extent() const {
    return (solids_.bounds_.high - solids_.bounds_.low).maxCoeff();
  }

  /// The height of the ground or roof below each point, for a `direction` of -1, or of the lid or
  /// ceiling above it. Solids count only within `reach`.
  template <Number T>
  [[nodiscard]] T next_level(const Vec3<T>& point, int direction, const T& reach) const {
    const T surface(direction < 0 ? layer_.ground : layer_.lid);
    if (solids_.empty()) {
      return surface;
    }
    const std::array lanes{to_array(point.x), to_array(point.y), to_array(point.z),
                           to_array(reach)};
    return lane_by_lane(surface, [&, lane = -1](double otherwise) mutable {
      ++lane;
      const Eigen::Vector3d at(lanes[0][lane], lanes[1][lane], lanes[2][lane]);
      return is_near(at, {0, 0, lanes[3][lane]})
                 ? next_face(at, 2, direction, lanes[3][lane]).value_or(otherwise)
                 : otherwise;
    });
  }

 private:
  template <Number T>
  [[nodiscard, gnu::noinline]] Bounced<T> bounce_lanes(Vec3<T> from, Vec3<T> to, T near) const {
    const std::array starts{to_array(from.x), to_array(from.y), to_array(from.z)};
    std::array ends{to_array(to.x), to_array(to.y), to_array(to.z)};
    std::array signs{to_array(T(1.0)), to_array(T(1.0)), to_array(T(1.0))};
    const auto wanted = to_array(near);
    for (int lane = 0; lane < width<T>; ++lane) {
      Eigen::Vector3d end(ends[0][lane], ends[1][lane], ends[2][lane]);
      Eigen::Vector3d turned = Eigen::Vector3d::Ones();
      if (wanted[lane] != 0 &&
          trace({starts[0][lane], starts[1][lane], starts[2][lane]}, end, turned)) {
        for (int axis = 0; axis < 3; ++axis) {
          ends[axis][lane] = static_cast<ScalarOf<T>>(end[axis]);
          signs[axis][lane] = static_cast<ScalarOf<T>>(turned[axis]);
        }
      }
    }
    const auto vector = [](const auto& lanes) {
      return Vec3<T>{load<T>(lanes[0].data()), load<T>(lanes[1].data()), load<T>(lanes[2].data())};
    };
    return {vector(ends), vector(signs)};
  }

  /// Goes from cell to cell, and mirrors the line's ends in each wall or surface that it meets. It
  /// says whether any was a wall.
  bool trace(Eigen::Vector3d start, Eigen::Vector3d& end, Eigen::Vector3d& signs) const {
    const auto first = solids_.air_cell(start);
    if (!first || !is_finite(end)) {
      return false;
    }
    Eigen::Array3i cell = *first;
    bool hit = false;
    for (;;) {
      int axis = -1;
      double face = 0;
      double soonest = std::numeric_limits<double>::max();
      for (int n = 0; n < 3; ++n) {
        const auto [low, high] = span_of(cell, n);
        const double crossed = std::min(std::max(end[n], low), high);
        if (crossed == end[n]) {
          continue;
        }
        if (const double when = (crossed - start[n]) / (end[n] - start[n]); !(when >= soonest)) {
          std::tie(axis, face, soonest) = std::tuple(n, crossed, when);
        }
      }
      if (axis < 0) {
        return hit;
      }
      Eigen::Array3i next = cell;
      next[axis] += end[axis] > face ? 1 : -1;
      const bool surface = axis == 2 && (face == layer_.ground || face == layer_.lid);
      if (!surface && !solids_.is_solid(next)) {
        cell = next;
        continue;
      }
      hit = hit || !surface;
      start[axis] = 2 * face - start[axis];
      end[axis] = 2 * face - end[axis];
      signs[axis] = -signs[axis];
    }
  }

  /// The outermost cells reach as far as the air does.
  [[nodiscard]] std::pair<double, double> span_of(const Eigen::Array3i& cell, int axis) const {
    const CellGrid& cells = solids_.mask_->cells;
    const Layer limits = axis == 2 ? layer_ : Layer();
    const int n = cell[axis];
    return {
        n == 0 ? limits.ground : std::max(cells.face(axis, n), limits.ground),
        n + 1 == cells.shape()[axis] ? limits.lid : std::min(cells.face(axis, n + 1), limits.lid)};
  }

  Solids solids_;
  Layer layer_;
};

}  // namespace waft::detail
