// The sources, flight times and monitors of `SphFlow`.

#include <cmath>
#include <numbers>

#include <doctest/doctest.h>

#include <waft/evaluation/turbulence_solutions.hpp>
#include <waft/sph/sph.hpp>

#include "support/errors.hpp"
#include "support/flow_cases.hpp"

namespace {

using namespace waft;
using Eigen::ArrayXd;
using Eigen::Vector2d;

/// An even wind of 1 m/s, with σ a tenth of that.
SphFlowOptions<2> behind_a_grid() {
  return {.low = {-0.5, -1},
          .high = {2, 1},
          .spacing = 0.1,
          .x = {Inlet(), Outlet()},
          .z = {free_slip, free_slip},
          .inflow = [](const Vector2d& /*point*/, double /*time*/) {
            return AirState<2>{{1, 0}, 0.015, 2e-4};
          }};
}

/// The mean and variance of the heights of the pollutant that is within 0.1 m of `x`.
Vector2d moments_at(const AirValues<2>& air, double x) {
  const ArrayXd along = air.positions.row(0);
  const ArrayXd z = air.positions.row(1);
  const ArrayXd masses = ((along - x).abs() < 0.1).select(air.concentrations, 0);
  const double mean = (masses * z).sum() / masses.sum();
  return {mean, (masses * (z - mean).square()).sum() / masses.sum()};
}

}  // namespace

TEST_CASE("a sub-particle source gives Taylor's spread, about its own centre") {
  const auto moments = [](bool sub_particle) {
    SphFlowOptions<2> options = behind_a_grid();
    options.sources = {{.position = {0, 0.02}}};
    options.sub_particle_sources = sub_particle;
    SphFlow<2> flow(options);
    flow.advance_to(3);
    return moments_at(flow.particles(), 1.2);
  };
  const GridTurbulenceSolution grid({.speed = 1, .tke = 0.015, .dissipation = 2e-4});
  const double exact = std::pow(grid.spread(1.2), 2);
  const Vector2d frozen = moments(true);
  CHECK(std::abs(frozen[0] - 0.02) < 0.003);
  // The thaw comes at the end of a step, and a step adds 4% to the variance.
  CHECK(frozen[1] == doctest::Approx(exact).epsilon(0.06).scale(0));
  CHECK(moments(false)[1] == doctest::Approx(exact + 0.01 / 3).epsilon(0.06).scale(0));
}

TEST_CASE("a source with a size spreads its rate evenly, and keeps it out of solids") {
  SphFlowOptions<2> options = behind_a_grid();
  options.sources = {{.rate = 3, .size = {0, 1.2}}};
  SphFlow<2> flow(options);
  flow.advance_to(1.5);
  const Grid<2> tower({.origin = {0.45, -0.25}, .spacing = {1, 0.1}, .shape = {1, 6}});
  CHECK((flow.nearest_concentration(tower).values() - 3 / 1.2).abs().maxCoeff() < 0.02);

  options.obstacles = {{block_faces<2>({-0.2, -1}, {0.2, -0.1})}};
  options.sound_speed = 30;
  SphFlow<2> blocked(options);
  blocked.advance_to(0.2);
  CHECK(blocked.budget().airborne == doctest::Approx(3 * 0.2).epsilon(1e-5));
  CHECK(blocked.nearest_concentration(Eigen::Matrix2Xd(Vector2d(0, -0.15))).values()[0] == 0);

  options.sources[0].size = {0, 2.2};
  CHECK_REFUSED("an edge of source 0", SphFlow<2>(options));
}

TEST_CASE("a source in still air thaws, and its cloud spreads as diffusion says") {
  constexpr double diffusivity = 0.01;
  SphFlow<2, Laminar> flow({.low = {-2, -2},
                            .high = {2, 2},
                            .spacing = 0.125,
                            .sources = {{}},
                            .molecular_diffusivity = diffusivity,
                            .sound_speed = 0.1,
                            .max_step = 0.05});
  flow.advance_to(10);
  const AirValues<2> air = flow.particles();
  const ArrayXd squares = air.positions.colwise().squaredNorm();
  const double spread = (air.concentrations * squares).sum() / air.concentrations.sum();
  CHECK(spread == doctest::Approx(4 * diffusivity * 5).epsilon(0.05).scale(0));
}

TEST_CASE("pollutant keeps the age that it starts with, and grows older") {
  const auto old_air = [](const Vector2d& /*point*/) {
    return AirState<2>{.concentration = 1, .flight_time = 5};
  };
  SphFlow<2, Laminar> still(
      {.high = {2, 2}, .spacing = 0.25, .initial = old_air, .sound_speed = 1, .max_step = 0.01});
  const Eigen::Matrix2Xd middle = Vector2d(1.1, 0.9);
  CHECK(still.average_to(1).at(middle).flight_times[0] == doctest::Approx(5.5).epsilon(0.002));
  CHECK(still.at(middle).flight_times[0] == doctest::Approx(6));
  CHECK(still.concentration(middle).values()[0] == doctest::Approx(1));

  SphFlow<2, Laminar> fed({.high = {2, 2},
                           .spacing = 0.25,
                           .sources = {{.position = {1, 1}, .flight_time = 3}},
                           .sound_speed = 1});
  fed.advance_to(1);
  CHECK(fed.at(middle).flight_times[0] == doctest::Approx(3.5).epsilon(1e-3));
}

TEST_CASE("monitors forget in a Lagrangian time, and a cancelled run leaves them as they were") {
  const auto swinging = [](const Vector2d& /*point*/, double time) {
    return AirState<2>{{1, 0}, 0.015, 2e-3, 1 + std::sin(2 * time)};
  };
  SphFlowOptions<2> options = behind_a_grid();
  options.inflow = swinging;
  SphFlow<2> flow(options);
  const Eigen::Matrix2Xd point = Vector2d(-0.2, 0);
  flow.monitor(point);
  CHECK_REFUSED("no ensemble mean", flow.ensemble_mean());
  flow.advance_to(10);

  // A filter that forgets in a time T passes a swing of frequency ω as 1 / √(1 + ω² T²).
  const AirValues<2> now = flow.at(point);
  const double memory = lagrangian_time({.tke = now.tke[0], .dissipation = now.dissipation[0]});
  double squares = 0;
  for (int n = 1; n <= 16; ++n) {
    flow.advance_to(10 + std::numbers::pi * n / 16);
    squares += std::pow(flow.ensemble_mean().concentrations[0] - 1, 2) / 8;
  }
  CHECK(std::sqrt(squares) ==
        doctest::Approx(1 / std::hypot(1, 2 * memory)).epsilon(0.05).scale(0));
  const AirValues<2> mean = flow.ensemble_mean();
  CHECK(mean.velocities(0, 0) == doctest::Approx(1).epsilon(1e-3));

  CHECK_THROWS_AS(flow.advance_to(20, [](double done) { return done < 0.1; }), Cancelled);
  CHECK(flow.ensemble_mean().concentrations[0] == mean.concentrations[0]);
}
