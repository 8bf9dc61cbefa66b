#pragma once

#include <utility>
#include <vector>

#include <waft/sph/detail/rigid_body.hpp>
#include <waft/sph/turbulence_models.hpp>

namespace waft::detail {

template <int D>
struct AirParticle {
  Point<double, D> position;
  Point<double, D> velocity;
  double pressure = 0;  ///< over the density, m²/s²
  Eddies eddies = {};
  double concentration = 0;
  double age = 0;  ///< the mean for its pollutant, weighted by mass (eq. 5.25), s

  /// How much wider its plume is than the real one, as a mean by mass, in metres. It is frozen
  /// until that is zero.
  double widening = 0;

  double mean_pressure = pressure;  ///< over its last step
};

template <int D>
struct FlowState {
  std::vector<AirParticle<D>> particles = {};
  std::vector<double> backlogs = {};  ///< for each tube of the inlets, in particles
  std::vector<Motion<D>> bodies = {};
  double time = 0;
  double released = 0;
  double escaped = 0;
  Index steps = 0;

  void show(auto& archive) {
    archive.same("numbers of inlet tubes and bodies",
                 Eigen::Array<Index, 2, 1>(std::ssize(backlogs), std::ssize(bodies)));
    const std::pair sizes(backlogs.size(), bodies.size());
    archive.records("particles", particles, [](AirParticle<D>& one, const auto& each) {
      each(one.position, one.velocity, one.pressure, one.eddies.tke, one.eddies.dissipation,
           one.concentration, one.age, one.widening, one.mean_pressure);
    });
    archive("backlogs", backlogs);
    archive.records("bodies", bodies, [](Motion<D>& one, const auto& each) {
      each(one.centre, one.rotation, one.velocity, one.spin, one.force, one.acceleration,
           one.angular_momentum);
    });
    archive.require(sizes == std::pair(backlogs.size(), bodies.size()) && !particles.empty());
    archive("time", time);
    archive("released", released);
    archive("escaped", escaped);
    archive("steps", steps);
    archive.require(is_finite(time));
  }
};

/// Checks the air that a user's function gives, and makes a particle of it.
template <int D>
AirParticle<D> particle_of(const AirState<D>& air, const Point<double, D>& position, double density,
                           bool needs_eddies, const char* whose) {
  const Eigen::Array3d amounts(air.tke, air.dissipation, air.concentration);
  if (!is_finite(air.velocity) || !is_finite(air.pressure) || !is_finite(amounts) ||
      amounts.minCoeff() < 0) {
    fail("the ", whose, " at ", position, " has a velocity of ", air.velocity, ", a pressure of ",
         air.pressure, ", and a tke, dissipation and concentration of ", amounts,
         "; all must be finite, and the last three not negative");
  }
  if (!is_finite(air.flight_time) || air.flight_time < 0) {
    fail("the ", whose, " at ", position, " has a flight_time of ", air.flight_time,
         "; it must be finite and not negative");
  }
  if (needs_eddies && amounts.head<2>().minCoeff() == 0) {
    fail("the ", whose, " at ", position, " has a tke of ", air.tke, " and a dissipation of ",
         air.dissipation, "; the turbulence model needs both to be positive");
  }
  return {position,          air.velocity,   air.pressure / density, {air.tke, air.dissipation},
          air.concentration, air.flight_time};
}

}  // namespace waft::detail
