#include <cmath>
#include <limits>

#include <doctest/doctest.h>

#include <waft/pic/pic.hpp>

#include "pic_cases.hpp"
#include "support/errors.hpp"
#include "support/statistics.hpp"

using namespace waft;
using namespace pic_cases;

namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
const UniformWind breeze(2, 0.5, 0);
const ConstantDiffusivity mixing({.vertical = 1, .horizontal = 2, .layer = {.ground = 0}});
const Grid<3> region = cells({-20, -30, 0}, 2, {40, 30, 10});

template <class Cells>
auto run_with_everything(const Cells& grid, int threads) {
  const Grid<2> map({.origin = {-200, -200}, .spacing = {5, 5}, .shape = {101, 81}});
  ParticleInCell model(
      breeze, mixing, grid,
      {.seed = 3,
       .threads = threads,
       .lowest_layer = LowestLayer::sampled,
       .absorption_velocity = 0.02,
       .removal = {.decay_rate = 0.01, .washout_rate = 0.005, .deposition_velocity = 0.03},
       .deposit_grid = map});
  model.monitor(Eigen::Vector3d(30, 8, 1.5));
  model.release(Puff{.position = {0, 0, 3}, .mass = 0.7, .particles = 20'001});
  model.release(ContinuousSource{.rate = 0.01, .particles = 40'000, .duration = 80});
  for (const double time : {0.0, 13.0, 40.0}) {
    model.advance_to(time);
  }
  return model;
}

template <class Cells>
MassBudget checked_budget(const Cells& grid) {
  const auto model = run_with_everything(grid, 1);
  const MassBudget budget = model.budget();
  CHECK(std::abs(budget.released - 1.1) < 1e-13);
  CHECK(std::abs(budget.imbalance()) < 1e-13);
  CHECK(std::abs(budget.decayed - 2 * budget.washed_out) < 1e-13);
  CHECK(budget.deposited > 0.05);
  CHECK(std::abs(25 * model.dry_deposit().values().sum() - budget.deposited) < 1e-12);
  CHECK(std::abs(25 * model.wet_deposit().values().sum() - budget.washed_out) < 1e-12);
  const double in_cells =
      model.concentration(model.grid()).values().sum() * model.grid().spacing().prod();
  CHECK(std::abs(in_cells - budget.airborne) < 1e-12);

  const auto threaded = run_with_everything(grid, 3);
  CHECK(threaded.particles().positions == model.particles().positions);
  CHECK(threaded.budget().deposited == budget.deposited);
  CHECK(threaded.time_integral().values()[0] == model.time_integral().values()[0]);
  CHECK((threaded.dry_deposit().values() == model.dry_deposit().values()).all());
  return budget;
}

}  // namespace

TEST_CASE("the budget closes, the maps hold it, and threads change nothing") {
  CHECK(checked_budget(region).escaped > 0.1);
  CHECK(checked_budget(ExpandingGrid{}).escaped == 0);
}

TEST_CASE("decay and washout are exponential in each particle's age, and may change") {
  ParticleInCell model(breeze, mixing, ExpandingGrid{}, {.removal = {.decay_rate = 0.02}});
  model.release(ContinuousSource{.rate = 1, .particles = 10, .duration = 100});
  model.advance_to(100);
  model.set_removal({.washout_rate = 0.3});
  model.advance_to(110);
  const Eigen::ArrayXd ages = Eigen::ArrayXd::LinSpaced(10, 5, 95);
  CHECK(model.budget().airborne ==
        doctest::Approx(10 * (-0.02 * ages - 3).exp().sum()).epsilon(1e-12));
}

TEST_CASE("any few particles among empty cells stay finite, in the layer, and accounted for") {
  support::Random random(5);
  for (int trial = 0; trial < 40; ++trial) {
    const double side = random.log_uniform(0.01, 100);
    const double k = trial % 5 == 0 ? 0 : random.log_uniform(0.01, 10);
    const double speed = std::max(k, 0.01) / side * random.uniform(0, 5);
    const UniformWind wind(speed * random.normal(), speed * random.normal(), 0);
    const Grid<3>::Indices shape(random.integer(3, 30), random.integer(3, 30),
                                 random.integer(3, 30));
    const ConstantDiffusivity air(
        {.vertical = k, .horizontal = k * random.integer(0, 2), .layer = {0, side * shape.z()}});
    const auto check = [&](const auto& grid) {
      ParticleInCell model(wind, air, grid, {.start_accuracy = 0.3});
      for (int puff = 0; puff < 3; ++puff) {
        const Eigen::Array3d where = random.points<3>(1, -0.2, 1.2).array().max(0.0).min(0.999999);
        model.release(Puff{.position = side * shape.cast<double>().array() * where,
                           .particles = random.integer(1, 40)});
        model.advance_to(model.time() + 3 * side * side / std::max(k, 0.01));
      }
      const Eigen::Array3Xd at = model.particles().positions;
      CHECK((at.allFinite() && (at.row(2) >= 0 && at.row(2) <= air.layer().lid).all()));
      CHECK((model.concentration(model.grid()).values() >= 0).all());
      CHECK(model.resolution().beta.allFinite());
      CHECK(std::abs(model.budget().imbalance()) < 1e-12);
    };
    check(cells({0, 0, 0}, side, shape));
    check(ExpandingGrid{.spacing = {side, side, side}, .shape = {8, 9, 10}});
  }
}

TEST_CASE("empty air takes no steps, and a huge grid no room") {
  ParticleInCell model(breeze, mixing, cells({0, 0, 0}, 1, {100'000, 100'000, 100}));
  model.advance_to(1e6);
  CHECK(model.steps() == 0);
  CHECK(model.concentration(region).values().isZero(0));
  model.release(Puff{.position = {500, 500, 9}, .particles = 1000});
  model.release(Puff{.position = {99'000, 99'000, 9}, .particles = 1000});
  model.advance_to(1e6 + 5);
  CHECK(model.budget().airborne == doctest::Approx(2));
  CHECK(model.concentration(Eigen::Vector3d(99'010, 99'002, 9)).values()[0] > 1e-4);
}

TEST_CASE("a given field is read back") {
  ParticleInCell model(breeze, mixing, region);
  const auto wave = [](const Eigen::Vector3d& at) {
    return 2 + std::sin(at.x() / 20) * std::cos(at.z() / 9);
  };
  Eigen::ArrayXd values(region.size());
  for (Eigen::Index node = 0; node < region.size(); ++node) {
    values[node] = wave(region.node(node));
  }
  model.release(GridField<3>(region, values), 500'000);
  CHECK(model.budget().airborne == doctest::Approx(8 * values.sum()).epsilon(1e-12));
  // Placed at random, the 62 particles of the fullest cell would have a standard error of 7%.
  CHECK(error_of_peak(model.concentration(region).values(), values) < 0.07);
  values[7] = -1;
  CHECK_REFUSED("the field is -1", model.release(GridField<3>(region, values), 100));
}

TEST_CASE("a fixed step is kept, up to the stability limit") {
  // Along x the limit is 2 / (2 + 2 * 2 / 2) seconds.
  const auto steps = [](double step) {
    ParticleInCell model(breeze, mixing, region, {.fixed_step = step});
    model.release(Puff{.particles = 100});
    model.advance_to(5);
    return model.steps();
  };
  CHECK(steps(0.5) == 10);
  CHECK(steps(0.1) == 50);
  CHECK_REFUSED("past the stability limit of 0.5 s", steps(0.51));
}

TEST_CASE("a bad diffusivity or a cancelled run loses nothing") {
  for (const double wrong : {-1.0, not_a_number}) {
    const DiffusivityFunction k([wrong](double z) { return z < 12 ? 1 : wrong; });
    ParticleInCell model(UniformWind(), k, region, {.removal = {.decay_rate = 0.1}});
    model.release(Puff{.position = {0, 0, 1}, .particles = 100});
    CHECK_THROWS_WITH_AS(model.advance_to(100), doctest::Contains("the diffusivity is"), RunFailed);
    CHECK((model.particles().positions.row(2).array() == 1).all());
    CHECK((model.time() == 0 && model.budget().decayed == 0));
  }

  auto model = run_with_everything(region, 1);
  auto unbroken = model;
  CHECK_THROWS_AS(model.advance_to(60, [](double done) { return done < 0.5; }), Cancelled);
  CHECK_REFUSED("outside the grid", model.release(Puff{.position = {0, 99, 1}, .particles = 9}));
  model.advance_to(50);
  unbroken.advance_to(50);
  CHECK(model.particles().positions == unbroken.particles().positions);
  CHECK(model.budget().released == unbroken.budget().released);
  CHECK((model.wet_deposit().values() == unbroken.wet_deposit().values()).all());
}

TEST_CASE("bad settings are refused by name") {
  const auto with = [](const ParticleInCellOptions& options) {
    return ParticleInCell(breeze, mixing, region, options);
  };
  CHECK_REFUSED("courant_number is 2", with({.courant_number = 2}));
  CHECK_REFUSED("fixed_step is 0", with({.fixed_step = 0}));
  CHECK_REFUSED("start_accuracy is 0", with({.start_accuracy = 0}));
  CHECK_REFUSED("absorption_velocity is", with({.absorption_velocity = not_a_number}));
  CHECK_REFUSED("monitor()", with({}).time_integral());
  CHECK_REFUSED("half a spacing above",
                ParticleInCell(breeze, mixing, cells({0, 0, -1}, 2, {9, 9, 9})));
  CHECK_REFUSED("shape", ParticleInCell(breeze, mixing, ExpandingGrid{.shape = {9, 2, 9}}));
  const Grid<3> aloft = cells({0, 0, 10}, 2, {9, 9, 9});
  CHECK_REFUSED("do not reach the ground",
                ParticleInCell(breeze, mixing, aloft, {.absorption_velocity = 1}));
  CHECK_REFUSED("do not reach the ground",
                ParticleInCell(breeze, mixing, aloft).set_removal({.deposition_velocity = 1}));
}
