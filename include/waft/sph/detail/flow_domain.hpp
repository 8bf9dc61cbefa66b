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
#include <waft/sph/detail/filled_box.hpp>
#include <waft/sph/detail/polyhedron.hpp>
#include <waft/sph/detail/surface.hpp>
#include <waft/sph/flow_options.hpp>

namespace waft::detail {

/// The box that a flow fills, with its sides and obstacles.
template <int D>
class FlowDomain : public FilledBox<D> {
  using Vector = Point<double, D>;

 public:
  using FilledBox<D>::bounds, FilledBox<D>::lattice, FilledBox<D>::spacing;

  explicit FlowDomain(const SphFlowOptions<D>& options)
      : FilledBox<D>({options.low, options.high}, options.spacing),
        sides_(sides_of(options)),
        periods_(periods()),
        obstacles_(obstacles_of(options)),
        walls_(faces_of(options), spacing(), bandwidth(),
               [this](const Vector& point) { return has_air_at(point); }) {
    mark_cells_near_walls();
  }

  [[nodiscard]] const Surface<D>& walls() const { return walls_; }
  [[nodiscard]] double bandwidth() const { return 1.3 * spacing(); }
  [[nodiscard]] double reach() const { return 2 * bandwidth(); }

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

  /// The part of an acceleration that a hydrostatic pressure balances.
  [[nodiscard]] Vector held(const Vector& acceleration) const {
    return (periods_.array() > 0).select(0, acceleration);
  }

  /// The same place in the box's own period.
  [[nodiscard]] Vector wrapped(Vector point) const {
    for (int axis = 0; axis < D; ++axis) {
      if (periods_[axis] > 0) {
        point[axis] -= periods_[axis] * std::floor(this->depth(2 * axis, point) / periods_[axis]);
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
    return bounds().widened(Vector::Constant(reach() + spacing()));
  }

  /// Whether a point is in an obstacle, or within `margin` of one.
  [[nodiscard]] bool is_solid(const Vector& point, double margin = 0) const {
    return std::ranges::any_of(obstacles_, [&](const Polyhedron<D>& obstacle) {
      return margin > 0 ? obstacle.is_within(point, margin) : obstacle.contains(point);
    });
  }

  /// It may also hold for a point that is a little farther.
  [[nodiscard]] bool has_wall_within_reach(const Vector& point) const {
    return near_wall_[this->node_of(this->cell_of(point))] != 0;
  }

  [[nodiscard]] bool has_outlet_within_reach(const Vector& point) const {
    bool found = false;
    for (int side = 0; side < 2 * D; ++side) {
      found = found || (is<Outlet>(side) && this->depth(side, point) < reach());
    }
    return found;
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
      periods[axis] = is<Periodic>(2 * axis) ? bounds().high[axis] - bounds().low[axis] : 0;
    }
    return periods;
  }

  [[nodiscard]] std::vector<Polyhedron<D>> obstacles_of(const SphFlowOptions<D>& options) const {
    std::vector<Polyhedron<D>> obstacles;
    for (const Obstacle<D>& obstacle : options.obstacles) {
      const std::string name = "obstacle " + std::to_string(obstacles.size());
      const Bounds<D> around = obstacles.emplace_back(obstacle.faces, name).bounds();
      if (around.common(bounds()).empty()) {
        fail(name, " is from ", around.low, " to ", around.high, ", outside the domain");
      }
      const Eigen::Array<double, D, 1> below = bounds().low - around.low;
      const Eigen::Array<double, D, 1> above = around.high - bounds().high;
      const double slack = 1e-6 * spacing();
      if ((periods_.array() > 0 && below.max(above) > slack && below.min(above) < -slack).any()) {
        fail(name, " crosses a periodic side; cut it there, and give each part as an obstacle");
      }
    }
    return obstacles;
  }

  /// Air comes to an inlet from outside the box, so the walls go on there.
  [[nodiscard]] Bounds<D> with_inlets() const {
    Bounds<D> longer = bounds();
    for (int axis = 0; axis < D; ++axis) {
      longer.low[axis] -= is<Inlet>(2 * axis) ? 3 * lattice().spacing()[axis] : 0;
      longer.high[axis] += is<Inlet>(2 * axis + 1) ? 3 * lattice().spacing()[axis] : 0;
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
    near_wall_.resize(lattice().size());
    const PointMatrix<double, D> centres = walls_.centres();
    for (const auto& centre : centres.colwise()) {
      for_each_image(centre, halo(), [&](const Vector& image) {
        CellBox<D>{this->cell_of(image.array() - reach()), this->cell_of(image.array() + reach())}
            .for_each([&](const Cell<D>& cell) { near_wall_[this->node_of(cell)] = 1; });
      });
    }
  }

  std::array<Sides, D> sides_;
  Vector periods_;  ///< zero along an axis that is not periodic
  std::vector<Polyhedron<D>> obstacles_;
  Surface<D> walls_;
  std::vector<std::uint8_t> near_wall_;
};

}  // namespace waft::detail
