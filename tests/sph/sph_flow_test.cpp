// Flows with known answers.

#include <cmath>
#include <numbers>

#include <doctest/doctest.h>

#include <waft/sph/sph.hpp>

#include "../../examples/validation/grid_case.hpp"
#include "support/flow_cases.hpp"
#include "support/flow_pair_sums.hpp"

namespace {

using namespace waft;
using Eigen::Vector2d;
using std::numbers::pi;
using support::periodic;

AirState<2> taylor_green(const Vector2d& point) {
  const Eigen::Array2d phase = 2 * pi * point;
  return {.velocity = {-cos(phase[0]) * sin(phase[1]), sin(phase[0]) * cos(phase[1])},
          .pressure = -1.2 / 4 * (2 * phase).cos().sum()};
}

/// The viscosity that the vortex's decay in one second implies.
template <class Model>
double apparent_viscosity(int particles, double viscosity, const Model& model,
                          double courant_number = 0.5) {
  SphFlow<2, Model> flow({.high = {1, 1},
                          .spacing = 1.0 / particles,
                          .x = periodic,
                          .z = periodic,
                          .initial = taylor_green,
                          .viscosity = viscosity,
                          .sound_speed = 10,
                          .courant_number = courant_number},
                         model);
  flow.advance_to(1);
  const AirValues<2> air = flow.particles();
  Eigen::Matrix2Xd first = air.positions;
  for (auto column : first.colwise()) {
    column = taylor_green(column).velocity;
  }
  return -std::log(first.cwiseProduct(air.velocities).sum() / first.squaredNorm()) / (8 * pi * pi);
}

template <int D>
Eigen::Matrix<double, D, 1> momentum_of(const SphFlow<D, Laminar>& flow, double body_mass) {
  return 1.2 * flow.particle_volume() * flow.particles().velocities.rowwise().sum() +
         body_mass * flow.bodies()[0].velocity;
}

template <int D>
void check_free_body(int particles) {
  using Vector = Eigen::Matrix<double, D, 1>;
  const Vector stream = Vector::LinSpaced(1, 0.3);
  SphFlow<D, Laminar> flow(
      {.high = Vector::Ones(),
       .spacing = 1.0 / particles,
       .x = periodic,
       .y = periodic,
       .z = periodic,
       .initial = [&](const Vector& /*point*/) { return AirState<D>{stream}; },
       .bodies = {{.faces = block_faces<D>(Vector::Constant(0.375), Vector::Constant(0.625)),
                   .density = 3}},
       .viscosity = 0.05});
  const double mass = 3 * std::pow(0.25, D);
  const Vector momentum = momentum_of(flow, mass);
  flow.advance_to(4);
  CHECK((momentum_of(flow, mass) - momentum).norm() < 1e-5 * momentum.norm());
  const Vector shared = momentum / (mass + 1.2 * (1 - std::pow(0.25, D)));
  CHECK((flow.bodies()[0].velocity - shared).norm() < 0.02 * shared.norm());
}

}  // namespace

TEST_CASE("a flow's pair loops match plain ones") {
  const support::PairCase cloud(13);
  const support::PairSums plain = support::scalar_pair_sums(cloud, 1);
  const support::PairSums errors = support::vector_pair_sums(cloud, 1) - plain;
  // The inverse root has three digits.
  CHECK((errors.rowwise().norm().array() / plain.rowwise().norm().array()).maxCoeff() < 2e-3);
}

TEST_CASE("still air stays still under gravity, and a stir dies away") {
  for (const double stir : {0.0, 0.01}) {
    support::Random random(1);
    SphFlow<2, Laminar> flow(
        {.high = {1, 1},
         .spacing = 0.04,
         .initial =
             [&](const Vector2d& /*point*/) {
               return AirState<2>{random.points<2>(1, -stir, stir)};
             },
         .obstacles = {{support::outline({{0.1, 0.1}, {0.3, 0.51}, {0.52, 0.15}})}},
         .bodies = {{.faces = support::circle({0.7, 0.7}, 0.12), .density = 1.2}},
         .acceleration = {0, -9.81},
         .viscosity = 1e-3,
         .sound_speed = 10});
    flow.advance_to(20);
    CHECK(flow.particles().velocities.cwiseAbs().maxCoeff() < stir / 10 + 1e-12);
    CHECK(flow.bodies()[0].velocity.norm() < stir / 10 + 1e-12);
  }
}

TEST_CASE("a Taylor-Green vortex decays at the right rate, and more nearly so when refined") {
  const double coarse = apparent_viscosity(32, 0.01, Laminar()) / 0.01 - 1;
  const double fine = apparent_viscosity(64, 0.01, Laminar(), 0.1) / 0.01 - 1;
  CHECK(std::abs(fine) < 0.03);
  CHECK(std::abs(fine) < std::abs(coarse) / 2);
  CHECK(std::abs(apparent_viscosity(64, 0.02, Laminar()) / 0.02 - 1) < 0.03);

  // Implicit LES adds α c h / 10.
  const double added = 0.5 * 10 * (1.3 / 64) / 10;
  CHECK(apparent_viscosity(64, 0, ImplicitLES{0.5}) ==
        doctest::Approx(added).epsilon(0.05).scale(0));
}

TEST_CASE("a channel has Poiseuille's profile, and half of one over a wall that slips") {
  for (const bool slips : {false, true}) {
    SphFlow<2, Laminar> flow({.high = {0.4, 1},
                              .spacing = 0.05,
                              .x = periodic,
                              .z = {Wall(), slips ? free_slip : Wall()},
                              .acceleration = {slips ? 2 : 8, 0},
                              .viscosity = 1,
                              .sound_speed = 10});
    flow.advance_to(slips ? 3 : 1);
    const AirValues<2> air = flow.particles();
    const Eigen::ArrayXd z = air.positions.row(1) / (slips ? 2 : 1);
    CHECK((air.velocities.row(0).transpose().array() - 4 * z * (1 - z)).abs().maxCoeff() < 0.02);
  }
}

TEST_CASE("a fixed cylinder in a channel has the drag of Schäfer and Turek's benchmark") {
  const auto parabola = [](const Vector2d& point, double /*time*/) {
    return AirState<2>{{1.2 * point.y() * (0.41 - point.y()) / (0.41 * 0.41), 0}};
  };
  SphFlow<2, Laminar> flow({.high = {0.8, 0.41},
                            .spacing = 0.01,
                            .x = {Inlet(), Outlet()},
                            .inflow = parabola,
                            .bodies = {{.faces = support::circle({0.2, 0.2}, 0.05)}},
                            .density = 1,
                            .viscosity = 1e-3});
  const auto first = static_cast<double>(flow.particles().tke.size());
  double drag = 0;
  for (int n = 0; n < 50; ++n) {
    flow.advance_to(5 + 0.05 * n);
    drag += flow.bodies()[0].force.x() / 50;
  }
  CHECK(drag / (0.2 * 0.2 * 0.1 / 2) == doctest::Approx(5.58).epsilon(0.05));
  CHECK(static_cast<double>(flow.particles().tke.size()) == doctest::Approx(first).epsilon(0.02));
}

TEST_CASE("a free body takes up the stream's speed, and momentum is conserved") {
  check_free_body<2>(24);
  check_free_body<3>(16);
}

TEST_CASE("a free cylinder turns with half the vorticity round it") {
  const auto vortex = [](const Vector2d& point) {
    return AirState<2>{0.1 * taylor_green(point / 2).velocity};
  };
  SphFlow<2, Laminar> flow({.low = {-0.5, -0.5},
                            .high = {0.5, 0.5},
                            .spacing = 0.025,
                            .x = {free_slip, free_slip},
                            .z = {free_slip, free_slip},
                            .initial = vortex,
                            .bodies = {{.faces = support::circle({0, 0}, 0.1), .density = 1.2}},
                            .viscosity = 0.05});
  flow.advance_to(0.5);
  const double speed = flow.at(Eigen::Matrix2Xd(Vector2d(0.25, 0))).velocities(1, 0);
  const BodyState<2> body = flow.bodies()[0];
  CHECK(body.spin(1, 0) == doctest::Approx(pi * speed / std::sin(pi / 4)).epsilon(0.05).scale(0));
  CHECK(body.rotation(1, 0) > 0.4 * body.spin(1, 0));
}

TEST_CASE("a cylinder on a path drags the air round as in Couette's flow") {
  const auto turning = [](double time) { return Eigen::Isometry2d(Eigen::Rotation2Dd(4 * time)); };
  SphFlow<2, Laminar> flow({.low = {-1, -1},
                            .high = {1, 1},
                            .spacing = 0.04,
                            .bodies = {{.faces = support::circle({0, 0}, 0.25), .path = turning}},
                            .viscosity = 0.2,
                            .sound_speed = 10});
  flow.advance_to(1.5);
  CHECK(flow.bodies()[0].rotation.isApprox(turning(1.5).linear()));

  // The square acts as a circle with 1.08 times its inner radius.
  const double outer = 1.08 * 1.08;
  const double expected = 4 * 0.0625 / (outer - 0.0625) * (outer / 0.5 - 0.5);
  const AirValues<2> air = flow.at(Eigen::Matrix2Xd(0.5 * Eigen::Matrix2d::Identity()));
  CHECK(air.velocities(1, 0) == doctest::Approx(expected).epsilon(0.05).scale(0));
  CHECK(air.velocities(0, 1) == doctest::Approx(-expected).epsilon(0.05).scale(0));
}

TEST_CASE("a heavy cylinder starts to fall with its added mass") {
  SphFlow<2, Laminar> flow({.low = {-1, -1},
                            .high = {1, 1},
                            .spacing = 0.025,
                            .bodies = {{.faces = support::circle({0, 0}, 0.2), .density = 3.6}},
                            .acceleration = {0, -1},
                            .viscosity = 0,
                            .sound_speed = 20});
  flow.advance_to(0.6);
  const double added = (1.08 * 1.08 + 0.04) / (1.08 * 1.08 - 0.04);
  CHECK(flow.bodies()[0].velocity.y() ==
        doctest::Approx(-0.6 * (3 - 1) / (3 + added)).epsilon(0.05).scale(0));
}

TEST_CASE("behind a grid, the computed k, ε and concentration have their closed forms") {
  const GridTurbulenceSolution exact({.speed = 1, .tke = 0.015, .dissipation = 0.005});
  const grid_case::Computed found = grid_case::computed<2>(exact, 5.12, 3);
  CHECK(found.tke_error < 0.02);
  CHECK(found.dissipation_error < 0.02);
  CHECK(found.profile.error < 0.02);
}

TEST_CASE("a driven layer follows the law of a smooth wall, a rough one, and one between") {
  constexpr double u_star = 0.2;
  const auto first = [](const Vector2d& /*point*/) { return AirState<2>{{4, 0}, 0.1, 0.03}; };
  const auto speed_over = [&](double roughness_length) {
    SphFlow<2> flow({.high = {0.5, 0.6},
                     .spacing = 0.05,
                     .x = periodic,
                     .z = {Wall{.roughness_length = roughness_length}, free_slip},
                     .initial = first,
                     .acceleration = {u_star * u_star / 0.6, 0},
                     .sound_speed = 15});
    flow.advance_to(120);
    return flow.average_to(122).at(Eigen::Matrix2Xd(Vector2d(0, 0.1))).velocities(0, 0) / u_star;
  };
  const double smooth = speed_over(0);
  CHECK(smooth == doctest::Approx(std::log(0.1 * u_star / 1.5e-5) / 0.41 + 5.5).epsilon(0.05));
  CHECK(speed_over(1e-3) == doctest::Approx(std::log(0.1 / 1e-3) / 0.4).epsilon(0.05));

  // Sand with a Reynolds number of 20 is between the two.
  const double between = speed_over(5e-5);
  CHECK(between < smooth - 0.5);
  CHECK(between > std::log(0.1 / 5e-5) / 0.4 + 0.5);
}

TEST_CASE("the pressure before a block follows Bernoulli's law") {
  SphFlowOptions<2> options = support::over_a_step();
  options.low = {-3, -2};
  options.high = {5, 2};
  options.z = {free_slip, free_slip};
  options.obstacles = {{block_faces<2>({0, -0.5}, {1, 0.5})}};
  options.sources = {};
  options.sound_speed = 30;
  SphFlow<2> flow(options);
  flow.advance_to(6);
  // The line ends where the kernel would reach the wall.
  const Grid<2> line({.origin = {-2.5, 0}, .spacing = {0.125, 1}, .shape = {18, 1}});
  flow.monitor(line);
  const MeanFlow<2> mean = flow.average_to(12);
  for (const AirValues<2>& air : {mean.at(line), flow.ensemble_mean()}) {
    const Eigen::ArrayXd speeds = air.velocities.colwise().norm();
    const Eigen::ArrayXd heads = 2 * air.pressures / options.density + speeds.square();
    CHECK(speeds[17] < 0.5);
    CHECK((heads - heads[0]).abs().maxCoeff() < 0.15);
  }
}
