#pragma once

#include <utility>

#include <Eigen/Core>

#include <waft/sph/detail/flow_state.hpp>

namespace waft {

/// The air at some points, with a column or a value for each. All is zero inside a solid.
template <int D>
struct AirValues {
  Eigen::Matrix<double, D, Eigen::Dynamic> positions;
  Eigen::Matrix<double, D, Eigen::Dynamic> velocities;
  Eigen::ArrayXd pressures;  ///< as in `AirState`
  Eigen::ArrayXd tke;
  Eigen::ArrayXd dissipation;
  Eigen::ArrayXd concentrations;
  Eigen::ArrayXd flight_times;  ///< zero where there is no pollutant
};

namespace detail {

/// The velocity, pressure, TKE, dissipation, concentration, and concentration times flight time.
template <int D>
using AirNumbers = Eigen::Array<double, D + 5, 1>;

template <int D>
using AirTable = Eigen::Array<double, D + 5, Eigen::Dynamic>;

template <int D>
AirNumbers<D> numbers_of(const AirParticle<D>& particle, double density) {
  AirNumbers<D> numbers;
  numbers.template head<D>() = particle.velocity;
  numbers.template tail<5>() << density * particle.mean_pressure, particle.eddies.tke,
      particle.eddies.dissipation, particle.concentration, particle.concentration * particle.age;
  return numbers;
}

template <int D>
AirValues<D> values_of(PointMatrix<double, D> points, const AirTable<D>& table) {
  return {std::move(points),
          table.template topRows<D>(),
          table.row(D),
          table.row(D + 1),
          table.row(D + 2),
          table.row(D + 3),
          table.row(D + 4) / table.row(D + 3).max(1e-300)};
}

}  // namespace detail
}  // namespace waft
