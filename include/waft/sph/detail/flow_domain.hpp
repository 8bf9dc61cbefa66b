#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include <waft/core/detail/bounds.hpp>
#include <waft/spatial/detail/cells.hpp>
#include <waft/sph/detail/box.hpp>
#include <waft/sph/detail/polyhedron.hpp>
#include <waft/sph/detail/surface.hpp>
#include <waft/sph/flow_options.hpp>

namespace waft::detail {

/// The box that a flow fills, with its sides and obstacles. Side 2a is the lower one along axis a,
/// and side 2a + 1 the upper.
template <int D>
class FlowDomain {
  using Vector = Point<double, D>;

 public:
  explicit FlowDomain(const SphFlowOptions<D>& options)
      : bounds_{options.low, options.high},
        lattice_(lattice_in(bounds_, options.spacing)),
        sides_(sides_of(options)),
        periods_(periods()),
        obstacles_(obstacles_of(options)),
        walls_(faces_of(options), spacing(), bandwidth(),
               [this](const Vector& point) { return has_air_at(point); }) {
    mark_cells_near_walls();
  }

  [[nodiscard]] const Bounds<D>& bounds() const { return bounds_; }
  [[nodiscard]] const Grid<D>& lattice() const { return lattice_; }
  [[nodiscard]] const Surface<D>& walls() const { return walls_; }
  [[nodiscard]] double spacing() const { return lattice_.spacing().maxCoeff(); }
  [[nodiscard]] double bandwidth() const { return 1.3 * spacing(); }
  [[nodiscard]] double reach() const { return 2 * bandwidth(); }
  [[nodiscard]] double particle_volume() const { return lattice_.cell_volume(); }

  [[nodiscard]] bool is_periodic() const { return !periods_.isZero(0); }

  template <class Kind>
  [[nodiscard]] bool is(int side) const {
    return std::holds_alternative<Kind>(sides_[side / 2][side % 2]);
  }

  template <class Kind>
  [[nodiscard]] bool has() const {
    bool found = false;
    for (int side = 0; side < 2 * D; ++side) {
      found = found || is<Kind>(side);
    }
    return found;
  }

  /// 1 if a side's axis points into the box, and otherwise -1.
  static double inwards(int side) { return side % 2 == 0 ? 1 : -1; }

  /// How far a point is inside a side.
  [[nodiscard]] double depth(int side, const Vector& point) const {
    return inwards(side) * (point - (side % 2 == 0 ? bounds_.low : bounds_.high))[side / 2];
  }

  /// The part of an acceleration that a hydrostatic pressure balances.
  [[nodiscard]] Vector held(const Vector& acceleration) const {
    return (periods_.array() > 0).select(0, acceleration);
  }

  /// The same place in the box's own period.
  [[nodiscard]] Vector wrapped(Vector point) const {
    for (int axis = 0; axis < D; ++axis) {
      if (periods_[axis] > 0) {
        point[axis] -= periods_[axis] * std::floor(depth(2 * axis, point) / periods_[axis]);
      }
    }
    return point;
  }

  /// Calls `visit(image)` for a point and for its periodic images, if they are in a region.
  template <class Visit>
  void for_each_image(const Vector& point, const Bounds<D>& region, const Visit& visit) const {
    if (!is_periodic()) {
      if (region.contains(point)) {
        visit(point);
      }
      return;
    }
    const Cell<D> most = (periods_.array() > 0).template cast<Index>();
    CellBox<D>{-most, most}.for_each([&](const Cell<D>& shift) {
      const Vector image = point + periods_.cwiseProduct(shift.template cast<double>().matrix());
      if (region.contains(image)) {
        visit(image);
      }
    });
  }

  /// The box, and as far beyond it as a particle's neighbours can be.
  [[nodiscard]] Bounds<D> halo() const {
    return bounds_.widened(Vector::Constant(reach() + spacing()));
  }

  /// Whether a point is in an obstacle, or within `margin` of one.
  [[nodiscard]] bool is_solid(const Vector& point, double margin = 0) const {
    return std::ranges::any_of(obstacles_, [&](const Polyhedron<D>& obstacle) {
      return margin > 0 ? obstacle.is_within(point, margin) : obstacle.contains(point);
    });
  }

  /// The lattice's cell that holds a point, or else the nearest.
  [[nodiscard]] Cell<D> cell_of(const Vector& point) const {
    const Cell<D> cell =
        (point - bounds_.low).cwiseQuotient(lattice_.spacing()).template cast<Index>();
    return cell.max(0).min(lattice_.shape().array() - 1);
  }

  [[nodiscard]] Index node_of(const Cell<D>& cell) const {
    Index node = 0;
    for (int axis = D - 1; axis >= 0; --axis) {
      node = node * lattice_.shape()[axis] + cell[axis];
    }
    return node;
  }

  /// It may also hold for a point that is a little farther.
  [[nodiscard]] bool has_wall_within_reach(const Vector& point) const {
    return near_wall_[node_of(cell_of(point))] != 0;
  }

  [[nodiscard]] bool has_outlet_within_reach(const Vector& point) const {
    bool found = false;
    for (int side = 0; side < 2 * D; ++side) {
      found = found || (is<Outlet>(side) && depth(side, point) < reach());
    }
    return found;
  }

  /// Throws unless a point is in the box, to rounding. `name` says whose it is.
  template <class... Name>
  void check_inside(const Vector& point, const Name&... name) const {
    if (!bounds_.widened(1e-6 * lattice_.spacing()).contains(point)) {
      fail(name..., " is at ", point, ", outside the domain, which is from ", bounds_.low, " to ",
           bounds_.high);
    }
  }

 private:
  static std::array<Sides, D> sides_of(const SphFlowOptions<D>& options) {
    if constexpr (D == 2) {
      return {options.x, options.z};
    } else {
      return {options.x, options.y, options.z};
    }
  }

  [[nodiscard]] Vector periods() const {
    Vector periods;
    for (int axis = 0; axis < D; ++axis) {
      if (is<Periodic>(2 * axis) != is<Periodic>(2 * axis + 1)) {
        fail("only one side is periodic along ", axis == 0 ? "x" : (axis == D - 1 ? "z" : "y"),
             "; both must be, or neither");
      }
      periods[axis] = is<Periodic>(2 * axis) ? bounds_.high[axis] - bounds_.low[axis] : 0;
    }
    return periods;
  }

  [[nodiscard]] std::vector<Polyhedron<D>> obstacles_of(const SphFlowOptions<D>& options) const {
    std::vector<Polyhedron<D>> obstacles;
    for (const Obstacle<D>& obstacle : options.obstacles) {
      const std::string name = "obstacle " + std::to_string(obstacles.size());
      const Bounds<D> around = obstacles.emplace_back(obstacle.faces, name).bounds();
      if (around.common(bounds_).empty()) {
        fail(name, " is from ", around.low, " to ", around.high, ", outside the domain");
      }
      const Eigen::Array<double, D, 1> below = bounds_.low - around.low;
      const Eigen::Array<double, D, 1> above = around.high - bounds_.high;
      const double slack = 1e-6 * spacing();
      if ((periods_.array() > 0 && below.max(above) > slack && below.min(above) < -slack).any()) {
        fail(name, " crosses a periodic side; cut it there, and give each part as an obstacle");
      }
    }
    return obstacles;
  }

  /// Air comes to an inlet from outside the box, so the walls go on there.
  [[nodiscard]] Bounds<D> with_inlets() const {
    Bounds<D> longer = bounds_;
    for (int axis = 0; axis < D; ++axis) {
      longer.low[axis] -= is<Inlet>(2 * axis) ? 3 * lattice_.spacing()[axis] : 0;
      longer.high[axis] += is<Inlet>(2 * axis + 1) ? 3 * lattice_.spacing()[axis] : 0;
    }
    return longer;
  }

  [[nodiscard]] bool has_air_at(const Vector& point) const {
    const Vector seam = spacing() / 100 * periods_.cwiseSign();
    return with_inlets().widened(seam).contains(point) && !is_solid(wrapped(point));
  }

  [[nodiscard]] std::vector<SolidFace<D>> faces_of(const SphFlowOptions<D>& options) const {
    std::vector<SolidFace<D>> faces;
    const auto sides = box_walls<D>(with_inlets().low, with_inlets().high);
    for (int side = 0; side < 2 * D; ++side) {
      if (const Wall* wall = std::get_if<Wall>(&sides_[side / 2][side % 2])) {
        faces.push_back({{sides[side], "a side"}, checked(*wall), true});
      }
    }
    for (std::size_t n = 0; n < obstacles_.size(); ++n) {
      for (const CheckedFace<D>& face : obstacles_[n].faces()) {
        faces.push_back({face, checked(options.obstacles[n].wall)});
      }
    }
    return faces;
  }

  void mark_cells_near_walls() {
    near_wall_.resize(lattice_.size());
    const PointMatrix<double, D> centres = walls_.centres();
    for (const auto& centre : centres.colwise()) {
      for_each_image(centre, halo(), [&](const Vector& image) {
        CellBox<D>{cell_of(image.array() - reach()), cell_of(image.array() + reach())}.for_each(
            [&](const Cell<D>& cell) { near_wall_[node_of(cell)] = 1; });
      });
    }
  }

  Bounds<D> bounds_;
  Grid<D> lattice_;
  std::array<Sides, D> sides_;
  Vector periods_;  ///< zero along an axis that is not periodic
  std::vector<Polyhedron<D>> obstacles_;
  Surface<D> walls_;
  std::vector<std::uint8_t> near_wall_;
};

}  // namespace waft::detail
