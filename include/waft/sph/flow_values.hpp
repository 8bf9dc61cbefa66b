#pragma once

#include <utility>

#include <Eigen/Core>

#include <waft/sph/detail/flow_state.hpp>

namespace waft {

/// The air at some points, with a column or a value for each. All is zero inside a solid.
template <int D>
struct FlowValues {
  Eigen::Matrix<double, D, Eigen::Dynamic> positions;
  Eigen::Matrix<double, D, Eigen::Dynamic> velocities;
  Eigen::ArrayXd pressures;  ///< as in `AirState`
  Eigen::ArrayXd tke;
  Eigen::ArrayXd dissipation;
  Eigen::ArrayXd concentrations;
};

namespace detail {

/// The velocity, pressure, TKE, dissipation and concentration.
template <int D>
using AirNumbers = Eigen::Array<double, D + 4, 1>;

template <int D>
using AirTable = Eigen::Array<double, D + 4, Eigen::Dynamic>;

template <int D>
AirNumbers<D> numbers_of(const AirParticle<D>& particle, double density) {
  AirNumbers<D> numbers;
  numbers.template head<D>() = particle.velocity;
  numbers.template tail<4>() << density * particle.pressure, particle.eddies.tke,
      particle.eddies.dissipation, particle.concentration;
  return numbers;
}

template <int D>
FlowValues<D> values_of(PointMatrix<double, D> points, const AirTable<D>& table) {
  return {std::move(points), table.template topRows<D>(),
          table.row(D),      table.row(D + 1),
          table.row(D + 2),  table.row(D + 3)};
}

template <int D, class Receptors>
PointMatrix<double, D> points_in(const FlowDomain<D>& domain, const Receptors& receptors) {
  PointMatrix<double, D> points = points_of<D>(receptors);
  for (Index n = 0; n < points.cols(); ++n) {
    domain.check_inside(points.col(n), "receptor ", n);
  }
  return points;
}

}  // namespace detail
}  // namespace waft
