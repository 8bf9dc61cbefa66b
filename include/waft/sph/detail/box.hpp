#pragma once

#include <utility>

#include <Eigen/Core>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/points.hpp>
#include <waft/core/domain.hpp>
#include <waft/core/grid.hpp>
#include <waft/sph/transport_options.hpp>

namespace waft::detail {

/// Two dimensions are the plane y = 0.
template <int D>
Eigen::Vector3d in_space(const Point<double, D>& point) {
  return {point[0], D == 3 ? point[1] : 0, point[D - 1]};
}

template <int D>
Point<double, D> in_box(const Eigen::Vector3d& point) {
  Point<double, D> kept = point.head<D>();
  kept[D - 1] = point.z();
  return kept;
}

/// The centres of the cells that fill a box, with the spacing rounded to fit each side.
template <int D>
Grid<D> lattice_in(const Bounds<D>& box, double wanted_spacing) {
  const Point<double, D> sides = box.high - box.low;
  if (!is_finite(sides) || sides.minCoeff() <= 0) {
    fail("the domain is from ", box.low, " to ", box.high, " m; it must be finite and not empty");
  }
  require_positive("spacing", wanted_spacing);
  const Point<double, D> counts = (sides / wanted_spacing).array().round();
  if (constexpr int least = 5; counts.minCoeff() < least) {
    fail("the spacing is ", wanted_spacing, " m, which is too coarse for a domain of ", sides,
         " m; each side needs at least ", least, " particles");
  }
  if (constexpr double most = 1e9; counts.prod() > most) {
    fail("a spacing of ", wanted_spacing, " m would take ", counts.prod(),
         " particles; the most is ", most);
  }
  const Point<double, D> spacing = sides.cwiseQuotient(counts);
  return Grid<D>({.origin = box.low + spacing / 2, .spacing = spacing, .shape = counts});
}

/// A grid's nodes, or the columns of a matrix.
template <int D, class Receptors>
PointMatrix<double, D> points_of(const Receptors& receptors) {
  if constexpr (is_grid<Receptors>) {
    return receptors.nodes();
  } else {
    return with_rows<D>(receptors, "receptors").template cast<double>();
  }
}

/// A volume of air, which carries its pollutant along.
template <int D>
struct Parcel {
  Point<double, D> position;
  double concentration = 0;
  double flight_time = 0;  ///< negative before the sources
  double frozen_for = 0;   ///< seconds until it exchanges pollutant
  double load = 0;         ///< the concentration that it gains at its source
  double loaded_in = 0;    ///< seconds until it gets there
};

/// The box that particles fill, and the lattice that they start on.
template <int D>
class Box {
  using Vector = Point<double, D>;

 public:
  Box(const SphTransportOptions<D>& options, const Layer& layer, Domain domain)
      : bounds_{options.low, options.high},
        lattice_(lattice_in(bounds_, options.spacing)),
        domain_(std::move(domain)) {
    for (const Vector& corner : {bounds_.low, bounds_.high}) {
      check_position(corner, layer, "a corner of the box");
      check_in_air(in_space(corner), Domain{domain_.low, domain_.high}, "a corner of the box");
    }
  }

  [[nodiscard]] const Bounds<D>& bounds() const { return bounds_; }
  [[nodiscard]] const Grid<D>& lattice() const { return lattice_; }
  [[nodiscard]] const Domain& domain() const { return domain_; }
  [[nodiscard]] double spacing() const { return lattice_.spacing().maxCoeff(); }
  [[nodiscard]] double particle_volume() const { return lattice_.cell_volume(); }

  [[nodiscard]] bool is_solid(const Vector& point) const {
    return domain_.solids.contains(in_space(point));
  }

  [[nodiscard]] Vector clamped(const Vector& point) const {
    return point.cwiseMax(bounds_.low).cwiseMin(bounds_.high);
  }

  /// Throws unless a point is in the box. `name` says whose it is.
  template <class... Name>
  void check_inside(const Vector& point, const Name&... name) const {
    if (!bounds_.contains(point)) {
      fail(name..., " is at ", point, ", outside the domain, which is from ", bounds_.low, " to ",
           bounds_.high);
    }
  }

 private:
  Bounds<D> bounds_;
  Grid<D> lattice_;
  Domain domain_;
};

}  // namespace waft::detail
