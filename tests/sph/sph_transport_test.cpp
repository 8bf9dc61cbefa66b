#include <cmath>
#include <cstdint>
#include <vector>

#include <doctest/doctest.h>

#include <waft/evaluation/turbulence_solutions.hpp>
#include <waft/sph/sph.hpp>

#include "../../examples/validation/grid_case.hpp"
#include "support/errors.hpp"
#include "support/flows.hpp"

using namespace waft;
using Eigen::ArrayXd;
using Eigen::Vector2d;
using Eigen::Vector3d;

namespace {

HomogeneousTurbulence even_air(const Vector3d& wind, double sigma = 0.1) {
  return HomogeneousTurbulence(
      {.wind = wind, .sigma = Vector3d::Constant(sigma), .dissipation = 0.005});
}

using Even = SphTransport<2, HomogeneousTurbulence>;

SphTransportOptions<2> channel(std::vector<SphSource<2>> sources) {
  return {.low = {0, -1}, .high = {4, 1}, .spacing = 0.05, .sources = std::move(sources)};
}

/// A cloud's variance along z.
template <class Model>
double variance_of(const Model& model) {
  const ArrayXd z = model.particles().positions.template bottomRows<1>();
  return (model.particles().concentrations * z.square()).sum() /
         model.particles().concentrations.sum();
}

template <class Closure>
void check_taylor() {
  const SourceTurbulence turbulence{0.015, lagrangian_time({.tke = 0.015, .dissipation = 0.005}),
                                    2e-5};
  for (const double ages : {0.03, 0.3, 3.0, 30.0}) {
    const double time = ages * turbulence.lagrangian_time;
    const double sigma = taylor_spread(turbulence, time);
    SphTransport<2, HomogeneousTurbulence, Closure> model(
        even_air({0, 0, 0}),
        {.low = {-5 * sigma, -5 * sigma},
         .high = {5 * sigma, 5 * sigma},
         .spacing = 10 * sigma / 41,
         .initial = [&](const Vector2d& at) { return at.norm() < sigma / 10 ? 1 : 0; }});
    model.advance_to(time);
    CHECK(std::sqrt(variance_of(model)) / sigma == doctest::Approx(1).scale(0).epsilon(0.03));
  }
}

}  // namespace

TEST_CASE("TLS and TGS follow Taylor's spread, from ballistic to diffusive") {
  check_taylor<TLS>();
  check_taylor<TGS>();
}

TEST_CASE("behind a grid TGS has the closed form, in two dimensions and three") {
  const GridTurbulenceSolution exact({.speed = 1, .tke = 0.015, .dissipation = 0.005});
  const auto flat = grid_case::profile<2>(exact, TGS(), 5.12, 3);
  const auto solid = grid_case::profile<3>(exact, TGS(), 5.12, 3);
  CHECK(flat.error < 0.02);
  CHECK((flat.values - solid.values).abs().maxCoeff() < 0.01);
}

TEST_CASE("the flux that leaves is the sources' rate, in shear and in a slanting wind") {
  const auto check_flux = [](auto model, double rate) {
    model.advance_to_steady_state({.tolerance = 1e-3});
    const MassBudget before = model.budget();
    model.advance_to(model.time() + 20);
    const MassBudget after = model.budget();
    // Particles come one at a time, and each takes up to 0.1 s of a source's output.
    CHECK(std::abs(after.released - before.released - 20 * rate) < 0.1 * rate);
    CHECK(std::abs(after.escaped - before.escaped - 20 * rate) < 0.1 * rate);
    CHECK(std::abs(after.imbalance()) < 1e-12 * after.released);
    CHECK(model.particles().concentrations.minCoeff() >= 0);
  };
  check_flux(Even(even_air({1, 0, 0.1}), channel({{.position = {0.5, 0}, .rate = 2}})), 2);
  check_flux(
      Even(even_air({-1, 0, 0}), channel({{.position = {4, 0}, .rate = 2, .size = {0, 0.3}}})), 2);
  const SurfaceLayer shear({.friction_velocity = 0.2, .roughness_length = 0.001, .wind_from = 260});
  check_flux(
      SphTransport<3, AirColumn>(
          shear, {.low = {0, -0.5, 0},
                  .high = {2, 1, 1},
                  .spacing = 0.1,
                  .sources = {{.position = {0.3, 0, 0.25}, .rate = 1},
                              {.position = {0.4, 0.2, 0.6}, .rate = 3, .size = {0, 0.3, 0.2}}},
                  .courant_number = 3}),
      4);
}

TEST_CASE("a plume starts at its source, and is frozen until it would be a particle wide") {
  for (const bool sub_particle : {false, true}) {
    SphTransportOptions<2> options = channel({{.position = {1, 0.025}, .size = {0, 0.01}}});
    options.sub_particle_sources = sub_particle;
    Even model(even_air({2, 0, 0}), options);
    model.advance_to(3.01);
    const double thaw = 1 + (sub_particle ? 5 * (0.025 - 0.005) : 0);
    const ArrayXd x = model.particles().positions.row(0);
    const ArrayXd c = model.particles().concentrations;
    CHECK((model.particles().flight_times - (x - thaw) / 2).abs().maxCoeff() < 1e-9);
    CHECK((x > 1 || c == 0).all());
    CHECK((x > thaw || c == 0 || (c - 10).abs() < 1e-9).all());
    CHECK((x < thaw && c > 0).count() == (sub_particle ? 2 : 0));
    CHECK((x < thaw + 0.05 || c < 10).all());
  }
}

TEST_CASE("a line source is frozen no longer than a point") {
  SphTransport<3, HomogeneousTurbulence> model(
      even_air({1, 0, 0}), {.high = {2, 2, 0.5},
                            .spacing = 0.1,
                            .sources = {{.position = {0.5, 1, 0.25}, .size = {0, 2, 0}}}});
  model.advance_to(2.5);
  const ArrayXd x = model.particles().positions.row(0);
  const double thaw = 0.5 + 5 * 0.1 * std::numbers::inv_sqrtpi;
  CHECK((model.particles().flight_times - (x - thaw)).abs().maxCoeff() < 1e-9);
}

TEST_CASE("clean air has the mean flight time of the sources and the background") {
  SphTransportOptions<2> options =
      channel({{.position = {0.2, 0.525}, .size = {0, 0.05}, .flight_time = 1},
               {.position = {0.6, -0.525}, .size = {0, 0.05}}});
  options.background = 0.5;
  options.background_flight_time = 7;
  Even model(even_air({2, 0, 0}), options);
  model.advance_to(3);
  const ArrayXd at_inlet =
      model.particles().flight_times - model.particles().positions.row(0).transpose().array() / 2;
  const ArrayXd z = model.particles().positions.row(1);
  const ArrayXd expected =
      ((z - 0.525).abs() < 0.01)
          .select(0.9, ((z + 0.525).abs() < 0.01)
                           .select(-0.3, ArrayXd::Constant(z.size(), (0.9 - 0.3 + 7) / 3)));
  CHECK((at_inlet - expected).abs().maxCoeff() < 1e-9);
  CHECK(model.particles().concentrations.minCoeff() == doctest::Approx(0.5));
  CHECK(std::abs(model.budget().imbalance()) < 1e-12);
}

TEST_CASE("a steady plume's ensemble mean is Gaussian, whatever the threads") {
  const Grid<2> tower({.origin = {3.5, -0.5}, .spacing = {1, 0.1}, .shape = {1, 11}});
  const auto run = [&](int threads) {
    SphTransportOptions<2> options = channel({{.position = {0.5, 0.025}, .size = {0, 0.05}}});
    options.threads = threads;
    Even model(even_air({1, 0, 0}), options);
    model.monitor(tower);
    model.advance_to_steady_state();
    return model.ensemble_mean().values();
  };
  const ArrayXd found = run(1);
  const double sigma =
      taylor_spread({0.015, lagrangian_time({.tke = 0.015, .dissipation = 0.005}), 2e-5}, 3);
  const ArrayXd offsets = (tower.nodes().row(1).array() - 0.025) / sigma;
  const ArrayXd exact = (-offsets.square() / 2).exp() / (std::sqrt(2 * std::numbers::pi) * sigma);
  CHECK((found - exact).abs().maxCoeff() < 0.03 * exact.maxCoeff());
  CHECK((run(3) == found).all());
}

TEST_CASE("particles go round a block in a gridded flow, with none inside it and no void") {
  const auto block = [](const Vector3d& at) { return std::abs(at.x() - 9) < 2 && at.z() < 3; };
  // Walls in y keep the flow in its plane.
  const CellGrid sealed(Grid<2>({.origin = {0.5, -1}, .spacing = {1, 1}, .shape = {20, 3}}),
                        {0, 1, 2, 3, 4, 5, 6, 7, 8});
  const auto walls = support::on_cells<std::uint8_t>(
      sealed, [&](const Vector3d& at) { return block(at) || std::abs(at.y()) > 0.5; });
  const std::vector<double> ones(sealed.size(), 1);
  const std::vector<double> weak(sealed.size(), 0.02);
  const GriddedFlow flow(sealed, FlowFields<>{.u = ones, .tke = weak, .dissipation = weak},
                         {.solid = walls, .lid = true});

  SphTransport<2, GriddedFlow> model(
      flow, {.low = {0, 0}, .high = {20, 8}, .spacing = 0.25, .sources = {{.position = {2, 1}}}});
  const auto first_count = static_cast<double>(model.particles().positions.cols());
  model.advance_to(60);
  const Eigen::Matrix2Xd positions = model.particles().positions;
  CHECK(static_cast<double>(positions.cols()) / first_count ==
        doctest::Approx(1).scale(0).epsilon(0.03));
  const Grid<2> probes({.origin = {0.1, 0.1}, .spacing = {0.2, 0.2}, .shape = {100, 40}});
  double widest = 0;
  for (int n = 0; n < probes.size(); ++n) {
    const Vector2d probe = probes.node(n);
    const double gap = (positions.colwise() - probe).colwise().norm().minCoeff();
    widest = std::max(widest, block({probe.x(), 0, probe.y()}) ? 0 : gap);
  }
  CHECK(widest < 1.5 * 0.25);
  CHECK_FALSE(((positions.row(0).array() - 9).abs() < 2 && positions.row(1).array() < 3).any());
  CHECK(std::abs(model.budget().imbalance()) < 1e-12 * 60);

  const auto field = model.concentration(Eigen::Matrix2d{{9, 9}, {1, 3.6}});
  CHECK(field.values()[0] == 0);
  CHECK(field.values()[1] > 0.1);
  CHECK_REFUSED(
      "inside a solid",
      SphTransport<2, GriddedFlow>(
          flow, {.low = {0, 0}, .high = {20, 8}, .spacing = 1, .sources = {{.position = {9, 1}}}}));
}

TEST_CASE("bad cases are refused, and a run that fails changes nothing") {
  const HomogeneousTurbulence air = even_air({1, 0, 0});
  CHECK_REFUSED("source 0 is at (5, 0), outside the domain",
                Even(air, channel({{.position = {5, 0}}})));
  CHECK_REFUSED("an edge of source 0",
                Even(air, channel({{.position = {1, 0.9}, .size = {0, 0.3}}})));
  CHECK_REFUSED(
      "sources 0 and 1 overlap",
      Even(air, channel({{.position = {1, 0}, .size = {0, 0.4}}, {.position = {2, 0.1}}})));
  CHECK_REFUSED("too coarse", Even(air, {.low = {0, 0}, .high = {4, 1}, .spacing = 0.5}));
  CHECK_REFUSED("no wind", Even(even_air({0, 0, 0}), channel({{.position = {1, 0}}})));
  CHECK_REFUSED("needs a wind", Even(even_air({0, 0, 0}), channel({})).advance_to_steady_state());

  Even model(air, channel({{.position = {1, 0}}}));
  model.advance_to(2);
  const ArrayXd before = model.particles().concentrations;
  CHECK_REFUSED("receptor 0 is at (9, 0)", model.concentration(Vector2d(9, 0)));
  CHECK_REFUSED("call monitor", model.ensemble_mean());
  CHECK_THROWS_AS(model.advance_to(3, [](double done) { return done < 0.5; }), Cancelled);
  CHECK_THROWS_AS(model.advance_to_steady_state({.max_flushes = 1}), RunFailed);
  CHECK(model.time() == 2);
  CHECK((model.particles().concentrations == before).all());
}
