#pragma once

#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/points.hpp>
#include <waft/core/grid.hpp>
#include <waft/spatial/detail/cells.hpp>

namespace waft::detail {

/// A box that particles fill, and the lattice that they start on. Side 2a is the lower one along
/// axis a, and side 2a + 1 the upper.
template <int D>
class FilledBox {
  using Vector = Point<double, D>;

 public:
  /// The spacing is rounded to fit each side.
  FilledBox(const Bounds<D>& bounds, double wanted_spacing)
      : bounds_(bounds), lattice_(lattice_in(bounds, wanted_spacing)) {}

  [[nodiscard]] const Bounds<D>& bounds() const { return bounds_; }
  [[nodiscard]] const Grid<D>& lattice() const { return lattice_; }
  [[nodiscard]] double spacing() const { return lattice_.spacing().maxCoeff(); }
  [[nodiscard]] double particle_volume() const { return lattice_.cell_volume(); }

  /// 1 if a side's axis points into the box, and otherwise -1.
  static double inwards(int side) { return side % 2 == 0 ? 1 : -1; }

  /// Where a side is along its axis.
  [[nodiscard]] double face(int side) const {
    return (side % 2 == 0 ? bounds_.low : bounds_.high)[side / 2];
  }

  /// How far a point is inside a side.
  [[nodiscard]] double depth(int side, const Vector& point) const {
    return inwards(side) * (point[side / 2] - face(side));
  }

  [[nodiscard]] Vector clamped(const Vector& point) const {
    return point.cwiseMax(bounds_.low).cwiseMin(bounds_.high);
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

  /// Air comes through a side in tubes, one particle wide. These are their centres on the side,
  /// where the node beside it is not solid.
  template <class IsSolid>
  [[nodiscard]] std::vector<Vector> mouths(int side, const IsSolid& is_solid) const {
    std::vector<Vector> found;
    for (Index node = 0; node < lattice_.size(); ++node) {
      Vector point = lattice_.node(node);
      if (depth(side, point) < lattice_.spacing()[side / 2] && !is_solid(point)) {
        point[side / 2] = face(side);
        found.push_back(point);
      }
    }
    return found;
  }

  /// Throws unless a point is in the box, to rounding. `name` says whose it is.
  template <class... Name>
  void check_inside(const Vector& point, const Name&... name) const {
    if (!is_finite(point) || !bounds_.widened(1e-6 * lattice_.spacing()).contains(point)) {
      fail(name..., " is at ", point, ", outside the domain, which is from ", bounds_.low, " to ",
           bounds_.high);
    }
  }

  /// A grid's nodes, or the columns of a matrix, which must all be in the box.
  template <class Receptors>
  [[nodiscard]] PointMatrix<double, D> points_of(const Receptors& receptors) const {
    PointMatrix<double, D> points;
    if constexpr (is_grid<Receptors>) {
      points = receptors.nodes();
    } else {
      points = with_rows<D>(receptors, "receptors").template cast<double>();
    }
    for (Index n = 0; n < points.cols(); ++n) {
      check_inside(points.col(n), "receptor ", n);
    }
    return points;
  }

 private:
  static Grid<D> lattice_in(const Bounds<D>& box, double wanted_spacing) {
    const Vector sides = box.high - box.low;
    if (!is_finite(sides) || sides.minCoeff() <= 0) {
      fail("the domain is from ", box.low, " to ", box.high, " m; it must be finite and not empty");
    }
    require_positive("spacing", wanted_spacing);
    const Vector counts = (sides / wanted_spacing).array().round();
    if (constexpr int least = 5; counts.minCoeff() < least) {
      fail("the spacing is ", wanted_spacing, " m, which is too coarse for a domain of ", sides,
           " m; each side needs at least ", least, " particles");
    }
    if (constexpr double most = 1e9; counts.prod() > most) {
      fail("a spacing of ", wanted_spacing, " m would take ", counts.prod(),
           " particles; the most is ", most);
    }
    const Vector spacing = sides.cwiseQuotient(counts);
    return Grid<D>({.origin = box.low + spacing / 2, .spacing = spacing, .shape = counts});
  }

  Bounds<D> bounds_;
  Grid<D> lattice_;
};

}  // namespace waft::detail
