#include <cmath>
#include <cstdint>
#include <vector>

#include <doctest/doctest.h>

#include <waft/waft.hpp>

#include "../examples/validation/block_case.hpp"
#include "support/errors.hpp"
#include "support/flows.hpp"
#include "support/statistics.hpp"

using namespace waft;
using Eigen::Vector3d;
using support::on_cells;

namespace {

const ThomsonDrift room(block_case::flow());

/// From the origin to (40, 20, 10), and open.
const CellGrid cells(Grid<2>({.origin = {1, 1}, .spacing = {2, 2}, .shape = {20, 10}}),
                     {0, 1, 2, 3, 4, 6, 8, 10});
const std::vector<double> ones(cells.size(), 1);

/// A wind of 1 m/s with σ = 1 m/s, over a slab of the given height.
GriddedFlow even_flow(double slab = 0) {
  const auto solid =
      on_cells<std::uint8_t>(cells, [&](const Vector3d& at) { return at.z() < slab; });
  return {cells,
          FlowFields<>{.u = ones, .dissipation = ones, .uu = ones, .vv = ones, .ww = ones},
          {.solid = solid}};
}

}  // namespace

TEST_CASE("a room with a shear layer and a block stays well mixed") {
  // Three standard errors are 4% for the smallest face of the block.
  const block_case::Mixing found = block_case::mixing_of(room, 150'000, 12);
  CHECK(found.levels < 0.03);
  CHECK(found.block < 0.03 + 0.04);
  CHECK(found.fastest < 6);
  CHECK(found.inside == 0);
}

TEST_CASE("an even gridded flow spreads a puff as Taylor's formula says") {
  Dispersion model(ThomsonDrift{even_flow()}, BoxCounter());
  model.release(Puff{.position = {12, 10, 0}, .particles = 40'000});
  model.advance_to(3);
  const double tau = 2 / 4.4;
  const double sigma = std::sqrt(2 * tau * (3 + tau * std::expm1(-3 / tau)));
  CHECK(support::mean(model.particles().positions().row(0)).matches(15));
  CHECK(support::deviation(model.particles().positions().row(1)).matches(sigma, 0.002));
  CHECK(support::mean(model.particles().positions().row(2).array().square())
            .matches(sigma * sigma, 0.004));
}

TEST_CASE("a random walk along a roof keeps up with the wind") {
  const ConstantDiffusivity k({.vertical = 1});
  Dispersion model(RandomWalk(even_flow(2), k), BoxCounter());
  model.release(Puff{.position = {12, 10, 2}, .particles = 1000});
  model.advance_to(1);
  CHECK((model.particles().positions().row(0).array() - 13).abs().maxCoeff() < 1e-6);
  CHECK(model.particles().positions().row(2).minCoeff() >= 2);
}

TEST_CASE("rough data with empty cells and impossible stresses make no particle run away") {
  support::Random random(1);
  const auto rough = [&](double low, double high) {
    return on_cells(
        cells, [&](const Vector3d& /*at*/) { return std::max(random.uniform(low, high), 0.0); });
  };
  const std::vector arrays{rough(-1, 3),   rough(-0.05, 0.3), rough(-0.2, 2),
                           rough(-0.2, 2), rough(-0.2, 2),    rough(-1, 2)};
  const auto walls = on_cells<std::uint8_t>(cells, [&](const Vector3d& at) {
    return std::abs(at.x() - 20) > 18 || std::abs(at.y() - 10) > 8;
  });
  const GriddedFlow flow(cells,
                         FlowFields<>{.u = arrays[0],
                                      .dissipation = arrays[1],
                                      .uu = arrays[2],
                                      .vv = arrays[3],
                                      .ww = arrays[4],
                                      .uv = arrays[5],
                                      .vw = arrays[5]},
                         {.solid = walls, .lid = true});
  CHECK(flow.repairs() > 300);

  Dispersion model(ThomsonDrift{flow}, BoxCounter(), {.seed = 1});
  model.release(Puff{.particles = 20'000, .shape = Shape::box({2, 2, 0}, {38, 18, 10})});
  model.advance_to(10);
  CHECK(model.particles().states().topRows(3).cwiseAbs().maxCoeff() < 6);
  for (int axis = 0; axis < 3; ++axis) {
    CHECK(support::deviation(model.particles().states().row(axis)).matches(1, 0.01));
  }
  CHECK(support::mean(model.particles().positions().row(2)).matches(5));
}

TEST_CASE("no concentration is reported in a solid, and none is lost to it") {
  Dispersion model(room, CellListKDE<Quadweight>({.bandwidth = 1}), {.seed = 1});
  const Grid<3> grid(
      {.origin = {8.125, 0.125, 0.125}, .spacing = {0.25, 0.25, 0.25}, .shape = {56, 56, 40}});
  model.release(Puff{.position = {11.9, 7, 0.2}, .particles = 2000});
  model.release(Puff{.position = {15, 0.3, 0.2}, .particles = 2000});
  model.advance_to(1);
  const auto field = model.concentration(grid);
  CHECK(field.values().sum() * grid.cell_volume() == doctest::Approx(2).epsilon(1e-3));
  CHECK(field(15, 27, 0) > 0.1);
  CHECK(field(16, 27, 0) == 0);

  // Beside a face, an edge and a corner of the block, and in a corner of the room.
  Dispersion filled(room, CellListKDE<Quadweight>({.bandwidth = 2}), {.seed = 1});
  filled.release(block_case::Filling{1'000'000});
  const Eigen::Matrix3Xd receptors =
      Eigen::Matrix<double, 5, 3>{{12, 7, 3}, {12, 4, 3}, {12, 4, 6.25}, {0, 0, 0}, {12.1, 7, 3}}
          .transpose();
  const auto even = filled.concentration(receptors, {.standard_errors = true});
  for (int n = 0; n < 4; ++n) {
    CHECK(support::Estimate{even.values()[n], even.standard_errors()[n]}.matches(1));
  }
  CHECK(even.values()[4] == 0);
}

TEST_CASE("particles that escape are booked and removed, whatever the threads") {
  const Removal losses{.decay_rate = 0.01, .deposition_velocity = 0.02, .settling_velocity = 0.05};
  const auto run = [](int threads, const Removal& removal) {
    Dispersion model(ThomsonDrift{even_flow()}, BoxCounter(),
                     {.threads = threads, .removal = removal});
    model.release(ContinuousSource{.position = {20, 10, 3}, .particles = 5000, .duration = 50});
    model.advance_to(20);
    model.advance_to(40);
    return model;
  };
  // The far side is 20 s downwind, and under a tenth of the tracer meets another side first.
  CHECK(run(1, {}).budget().escaped == doctest::Approx(20).epsilon(0.05));

  const auto model = run(1, losses);
  const MassBudget budget = model.budget();
  CHECK(budget.released == doctest::Approx(40).epsilon(1e-12));
  CHECK(std::abs(budget.imbalance()) < 1e-12);
  CHECK(budget.escaped > 0);
  CHECK(model.particles().size() < 2500);
  CHECK(model.particles().positions().row(0).maxCoeff() <= 40);
  CHECK(model.particles().masses().minCoeff() > 0);
  CHECK(run(3, losses).budget().escaped == budget.escaped);
}

TEST_CASE("a roof takes a deposit as the ground does") {
  const auto masses = [](double slab) -> Eigen::ArrayXd {
    Dispersion model(ThomsonDrift{even_flow(slab)}, BoxCounter(),
                     {.removal = {.deposition_velocity = 0.1, .settling_velocity = 0.1}});
    model.release(Puff{.position = {10, 10, slab + 1}, .mass = 20'000, .particles = 20'000});
    model.advance_to(2);
    Eigen::ArrayXd left = Eigen::ArrayXd::Zero(20'000);
    left.head(model.particles().size()) = model.particles().masses();
    return left;
  };
  const support::Estimate ground = support::mean(masses(0));
  const support::Estimate roof = support::mean(masses(2));
  CHECK(ground.value < 0.9);
  CHECK(support::Estimate{roof.value, std::hypot(roof.error, ground.error)}.matches(ground.value));
}

TEST_CASE("a source outside the air is refused, and a plume that never leaves ends") {
  Dispersion model(room, BoxCounter(), {.seed = 1});
  const Grid<3> grid({.origin = {5, 5, 5}, .spacing = {1, 1, 1}, .shape = {1, 1, 1}});
  CHECK_REFUSED("inside a solid", model.release(Puff{.position = {15, 7, 3}, .particles = 1}));
  CHECK_REFUSED("outside the flow", model.release(Puff{.position = {-2, 7, 3}, .particles = 1}));
  CHECK_REFUSED(
      "inside a solid",
      model.steady_concentration(ContinuousSource{.position = {15, 7, 3}, .particles = 1}, grid));
  CHECK(model.particles().size() == 0);
  CHECK_THROWS_WITH_AS(
      static_cast<void>(model.steady_concentration(
          ContinuousSource{.position = {5, 7, 3}, .particles = 100}, grid, {.max_steps = 10'000})),
      doctest::Contains("more than 10000 steps"), RunFailed);
}
