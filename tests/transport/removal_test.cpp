#include <cmath>
#include <numbers>

#include <doctest/doctest.h>

#include <waft/waft.hpp>

#include "support/errors.hpp"
#include "support/sources.hpp"
#include "support/statistics.hpp"

using namespace waft;

namespace {

const Layer slab{0, 10};
const RandomWalk walk(UniformWind(2), ConstantDiffusivity({.vertical = 0.5, .layer = slab}));
const HomogeneousTurbulence gusts(
    {.wind = {2, 0, 0}, .sigma = {1, 1, 1}, .dissipation = 2 / (3.5 * 0.5), .layer = slab});
const Grid<2> strip({.origin = {5, 0}, .spacing = {10, 1000}, .shape = {100, 1}});
const Removal everything{.decay_rate = 0.01, .washout_rate = 0.005, .deposition_velocity = 0.03};

template <class Real, class Transport>
auto run_with_everything(const Transport& transport, int threads) {
  const Grid<2> map({.origin = {-400, -400}, .spacing = {20, 20}, .shape = {80, 41}});
  Dispersion<Transport, BoxCounter, Real> model(
      transport, BoxCounter(), {.threads = threads, .removal = everything, .deposit_grid = map});
  model.release(Puff{.position = {0, 0, 3}, .mass = 0.7, .particles = 3001});
  model.release(ContinuousSource{.rate = 0.01, .particles = 4000, .duration = 80});
  for (const double time : {0.0, 13.0, 40.0}) {
    model.advance_to(time);
  }
  return model;
}

template <class Real, class Transport>
void check_budget(const Transport& transport) {
  const auto model = run_with_everything<Real>(transport, 1);
  const MassBudget budget = model.budget();
  const double precision = 10 * std::numeric_limits<Real>::epsilon() + 1e-12;
  CHECK(budget.released == doctest::Approx(1.1).epsilon(precision));
  CHECK(std::abs(budget.imbalance()) < 1e-14);
  CHECK(budget.decayed == doctest::Approx(2 * budget.washed_out).epsilon(1e-12));
  CHECK(budget.deposited > 0.05);
  CHECK(400 * model.dry_deposit().values().sum() ==
        doctest::Approx(budget.deposited).epsilon(precision));
  CHECK(400 * model.wet_deposit().values().sum() ==
        doctest::Approx(budget.washed_out).epsilon(precision));

  const auto threaded = run_with_everything<Real>(transport, 3);
  CHECK(threaded.budget().deposited == budget.deposited);
  CHECK((threaded.dry_deposit().values() == model.dry_deposit().values()).all());
}

/// The late rate of loss from the slab, with K = 0.5 m²/s and a sink of `rate` below `depth`. The
/// profile is cosh(q z) in the sink and cos(p (10 - z)) above it, and their slopes must meet.
double late_rate(double rate, double depth) {
  double low = 0;
  double high = std::min(rate, 0.5 * std::pow(std::numbers::pi / (2 * (10 - depth)), 2));
  for (int round = 0; round < 60; ++round) {
    const double guess = (low + high) / 2;
    const double p = std::sqrt(guess / 0.5);
    const double q = std::sqrt((rate - guess) / 0.5);
    (p * std::tan(p * (10 - depth)) > q * std::tanh(q * depth) ? high : low) = guess;
  }
  return low;
}

template <class Transport>
void check_late_rate(const Transport& transport, double velocity, double depth) {
  Dispersion model(transport, BoxCounter(),
                   {.removal = {.deposition_velocity = velocity, .deposition_depth = depth}});
  model.release(support::Column{slab, 40'000});
  model.advance_to(60);
  const Eigen::ArrayXd before = model.particles().masses();
  model.advance_to(160);
  const Eigen::ArrayXd after = model.particles().masses();
  const double left = after.sum() / before.sum();
  const double error = support::mean(after - left * before).error / after.mean();
  const support::Estimate rate{-std::log(left) / 100, error / 100};

  CHECK(rate.matches(late_rate(velocity / depth, depth), 0.01));
}

}  // namespace

TEST_CASE("decay and washout are exponential in each particle's age, and may change") {
  Dispersion model(walk, BoxCounter(), {.removal = {.decay_rate = 0.02}});
  model.release(ContinuousSource{.rate = 1, .particles = 10, .duration = 100});
  model.advance_to(100);
  model.set_removal({.washout_rate = 0.3});
  model.advance_to(110);
  for (int i = 0; i < 10; ++i) {
    CHECK(model.particles().masses()[i] ==
          doctest::Approx(10 * std::exp(-0.02 * (95 - 10 * i) - 3)).epsilon(1e-12));
  }
}

TEST_CASE("the budget closes, the maps hold it, and threads change nothing") {
  check_budget<double>(walk);
  check_budget<float>(walk);
  check_budget<double>(ThomsonDrift(gusts));
}

TEST_CASE("dry deposition empties a layer at the exact rate") {
  check_late_rate(walk, 0.05, 1);
  check_late_rate(walk, 0.02, 0.1);
  check_late_rate(ThomsonDrift(gusts), 0.05, 1);
}

TEST_CASE("rain maps an exponential trail with no stripes") {
  Dispersion model(walk, BoxCounter(), {.removal = {.washout_rate = 0.002}, .deposit_grid = strip});
  model.release(Puff{.particles = 1});
  model.advance_to(500);
  const auto trail = model.wet_deposit();
  for (int box = 0; box < 100; ++box) {
    const double exact = std::exp(-0.01 * box) * -std::expm1(-0.01) / 1e4;
    CHECK(trail(box, 0) / exact == doctest::Approx(1).epsilon(0.003));
  }
}

TEST_CASE("a steady plume loses mass on its way") {
  const Dispersion model(walk, BoxCounter(), {.removal = {.decay_rate = 0.01}});
  const Grid<2> columns({.origin = {105, 5}, .spacing = {10, 10}, .shape = {40, 1}});
  const auto field =
      model.steady_crosswind_integrated(ContinuousSource{.particles = 5000}, columns);
  for (const int column : {0, 17, 39}) {
    const double exact = std::exp(-0.005 * columns.node(column).x()) / (2 * 10);
    CHECK(field(column, 0) / exact == doctest::Approx(1).epsilon(0.003));
  }
}

TEST_CASE("a cancelled run gives the mass back, and bad rates are refused") {
  auto model = run_with_everything<double>(walk, 1);
  const auto before = model;
  CHECK_THROWS_AS(model.advance_to(90, [](double done) { return done < 0.5; }), Cancelled);
  CHECK_REFUSED("washout_rate is -1", model.set_removal({.decay_rate = 5, .washout_rate = -1}));
  CHECK(model.particles().masses() == before.particles().masses());
  CHECK(model.budget().released == before.budget().released);
  CHECK((model.wet_deposit().values() == before.wet_deposit().values()).all());

  CHECK_REFUSED("deposit_grid", Dispersion(walk, BoxCounter()).dry_deposit());
  CHECK_REFUSED("no ground", Dispersion(RandomWalk(UniformWind(), ConstantDiffusivity({})),
                                        BoxCounter(), {.removal = everything}));
}

TEST_CASE("settling empties a layer at the exact rate") {
  // With c = exp(-a z) f(z) and a = w / 2K, f' = a f at the ground and -a f at the lid.
  const double a = 0.05 / (2 * 0.5);
  double wavenumber = 0.1;
  for (int round = 0; round < 200; ++round) {
    wavenumber = (wavenumber + std::atan(a / wavenumber) / 5) / 2;
  }
  const double exact = 0.5 * (a * a + wavenumber * wavenumber);

  const auto check = [&](const auto& transport) {
    Dispersion model(transport, BoxCounter(),
                     {.removal = {.settling_velocity = 0.05},
                      .deposit_grid = Grid<2>({.spacing = {1e5, 1e5}, .shape = {1, 1}})});
    model.release(support::Column{slab, 100'000});
    model.advance_to(60);
    const auto before = static_cast<double>(model.particles().size());
    model.advance_to(160);
    const double left = static_cast<double>(model.particles().size()) / before;
    CHECK(support::Estimate{-std::log(left) / 100, std::sqrt((1 - left) / (left * before)) / 100}
              .matches(exact, 0.01));
    CHECK(std::abs(model.budget().imbalance()) < 1e-14);
    CHECK(1e10 * model.dry_deposit()(0, 0) ==
          doctest::Approx(model.budget().deposited).epsilon(1e-12));
  };
  check(walk);
  check(ThomsonDrift(gusts));
}

TEST_CASE("a shower and a patch of ground take mass only where they are") {
  const auto between = [](double from, double to) {
    return [=](const Eigen::Vector3d& at) { return from < at.x() && at.x() < to ? 0.5 : 0.0; };
  };
  const Removal patches{.washout_rate = 0.02,
                        .deposition_velocity = 0.1,
                        .deposition_depth = 10,
                        .washout_share = between(20, 60),
                        .deposition_share = between(100, 120)};
  const RandomWalk even(UniformWind(2), ConstantDiffusivity({.layer = slab}), {.max_step = 0.05});
  Dispersion model(even, BoxCounter(), {.removal = patches, .deposit_grid = strip});
  model.release(Puff{.position = {0, 0, 3}, .particles = 10});
  model.advance_to(70);
  // It takes 20 s to cross the shower and 10 s to cross the patch, to within a step.
  CHECK(model.budget().washed_out == doctest::Approx(1 - std::exp(-0.2)).epsilon(5e-4));
  CHECK(model.budget().airborne == doctest::Approx(std::exp(-0.25)).epsilon(5e-4));
  CHECK(model.dry_deposit().values().head(9).maxCoeff() == 0);

  model.set_removal({.washout_rate = 1, .washout_share = [](const auto& /*at*/) { return 2.0; }});
  CHECK_THROWS_WITH_AS(model.advance_to(71), doctest::Contains("washout_share is 2"), RunFailed);
}
