#include <cmath>
#include <limits>
#include <numbers>

#include <doctest/doctest.h>

#include <waft/evaluation/check_well_mixed.hpp>
#include <waft/waft.hpp>

#include "support/errors.hpp"
#include "support/statistics.hpp"

using namespace waft;
using support::deviation;
using support::mean;

namespace {

const UniformWind calm;

/// The particles' coordinates, one axis to a column, at `time` after a release at `start`.
template <class Real = double, class Transport>
Eigen::ArrayX3d cloud(const Transport& transport, const Eigen::Vector3d& start, double time,
                      Eigen::Index particles, int threads = all_threads) {
  Dispersion<Transport, BoxCounter, Real> model(transport, BoxCounter(),
                                                {.seed = 1, .threads = threads});
  model.release(Puff{.position = start, .particles = particles});
  model.advance_to(time);
  return model.particles().positions().transpose().template cast<double>();
}

/// The largest departure from uniform. The sampling error of each level is 0.4%.
template <class Transport>
double unmixing(const Transport& transport, double duration, int levels) {
  return check_well_mixed(transport,
                          {.duration = duration, .particles = 60'000 * levels, .levels = levels})
      .concentration.abs()
      .maxCoeff();
}

/// It takes only `double`, and turns about the z axis once in 2π seconds.
struct Whirl {
  [[nodiscard]] static Vec3<double> wind(const Vec3<double>& at, double /*time*/) {
    return {-at.y, at.x, 0};
  }
};

/// Each component grows along its own axis, and the vertical one with time too.
struct Ramps {
  [[nodiscard]] static Vec3<double> diffusivity(const Vec3<double>& at, double time) {
    return {std::abs(at.x), 2 * std::abs(at.y), std::abs(at.z) * time};
  }
};

}  // namespace

TEST_CASE("a constant diffusivity makes a Gaussian cloud that goes with the wind") {
  const RandomWalk walk(UniformWind(3, -1, 0.5),
                        ConstantDiffusivity({.vertical = 2, .horizontal = 8}));
  for (const auto& at :
       {cloud(walk, {1, 2, 3}, 100, 50'000), cloud<float>(walk, {1, 2, 3}, 100, 50'000)}) {
    CHECK(support::distance_from_normal((at.col(0) - 301) / 40) < 1.95);
    CHECK(support::distance_from_normal((at.col(1) + 98) / 40) < 1.95);
    CHECK(support::distance_from_normal((at.col(2) - 53) / 20) < 1.95);
    CHECK(mean((at.col(1) + 98) * (at.col(2) - 53)).matches(0));
  }
  CHECK((cloud(walk, {1, 2, 3}, 9, 5000, 1) == cloud(walk, {1, 2, 3}, 9, 5000, 3)).all());
}

TEST_CASE("a parabolic diffusivity keeps a cloud uniform") {
  const ParabolicDiffusivity parabola({.gradient = 1, .depth = 1});
  CHECK(unmixing(RandomWalk(calm, parabola), 0.6, 20) < 0.02);
  // The paper's step has σ = 0.1 of the depth where K is largest.
  CHECK(unmixing(RandomWalk(calm, parabola, {.max_step = 0.02, .limit_steps = false},
                            ErmakNasstromScheme()),
                 0.6, 20) < 0.04);
}

TEST_CASE("a user's K(z) and a table keep a cloud uniform, with no gradient given") {
  const auto wave = [](auto z) { return decltype(z)(1.2) + math::sin(z); };
  CHECK(unmixing(RandomWalk(calm, DiffusivityFunction(wave, {.layer = {0, 8}})), 4, 10) < 0.02);

  const TabulatedDiffusivity table(
      {.heights = {0, 2, 5, 6, 10}, .vertical = {0, 3, 2, 0.5, 1}, .layer = {0, 10}});
  CHECK(unmixing(RandomWalk(calm, table), 3, 10) < 0.02);
}

TEST_CASE("a thin inversion in a table is not jumped") {
  // The resistance of the dip, ∫ dz / K, is 2 ln(1000) / 0.999 + 2000 s/m. The layers on each side
  // add a third of their own. The difference between them then relaxes at the rate 2 / (R depth).
  const TabulatedDiffusivity table(
      {.heights = {9, 9.9, 10.1, 11}, .vertical = {1, 0.001, 0.001, 1}, .layer = {0, 20}});
  const double resistance = 200 + 2 * 0.9 * std::log(1000) / 0.999 + 2 * 9.0 / 3;
  const Eigen::ArrayXd z = cloud(RandomWalk(calm, table), {0, 0, 4.2}, 300, 10'000).col(2);
  CHECK(mean((z > 10).cast<double>())
            .matches((1 - std::exp(-2 * 300 / (resistance * 10))) / 2, 0.05));
}

TEST_CASE("a diffusivity may vary along every axis and in time") {
  // In K = ν x the mean moves by ν t, and the variance is 2 x0 ν t + ν² t².
  const Eigen::ArrayX3d at = cloud(RandomWalk(calm, Ramps()), {40, 90, 50}, 3, 30'000);
  const Eigen::Array3d start{40, 90, 50};
  const Eigen::Array3d moved{3, 6, 4.5};
  for (int axis = 0; axis < 3; ++axis) {
    CHECK(mean(at.col(axis)).matches(start[axis] + moved[axis]));
    CHECK(
        deviation(at.col(axis)).matches(std::sqrt(moved[axis] * (2 * start[axis] + moved[axis]))));
  }
}

TEST_CASE("steps follow a turning wind") {
  const RandomWalk walk(Whirl(), ConstantDiffusivity({}));
  const Eigen::ArrayX3d at = cloud(walk, {10, 0, 0}, 6 * std::numbers::pi, 1);
  CHECK(std::hypot(at(0, 0), at(0, 1)) == doctest::Approx(10).epsilon(0.005));
  CHECK(std::abs(std::atan2(at(0, 1), at(0, 0))) < 0.05);
}

TEST_CASE("a diffusivity that grows with age gives Taylor's spread") {
  const HomogeneousTurbulence air({.wind = {2, 0, 0}, .sigma = {1, 1, 0.5}, .dissipation = 0.02});
  const double tau = 2 * 0.25 / (3.5 * 0.02);
  Dispersion model(RandomWalk(air, TaylorDiffusivity(air)), BoxCounter());
  model.advance_to(1000);
  model.release(Puff{.particles = 100'000});
  for (const double age : {0.1, 7.0, 100.0}) {
    model.advance_to(1000 + age);
    const double taylor = std::sqrt(0.5 * tau * (age + tau * std::expm1(-age / tau)));
    CHECK(deviation(model.particles().positions().row(2)).matches(taylor));
  }
}

TEST_CASE("the walk and the Langevin model agree at times long against the time scale") {
  // In a surface layer τ grows with the cloud. At its mean height, τ / t stays at 32 κ² / C0² for w
  // and 2.25 times that for u and v. The models differ by about that much, so C0 must be large.
  const double vertical = 32 * 0.16 / 400;
  const NeutralSL air({.friction_velocity = 0.4, .roughness_length = 0.1, .depth = 1000});
  const auto walked = cloud(RandomWalk(air, ProfileDiffusivity(air, {.kolmogorov_constant = 20})),
                            {0, 0, 1}, 200, 50'000);
  const auto flown = cloud(ThomsonDrift(air, {.kolmogorov_constant = 20}), {0, 0, 1}, 200, 50'000);
  const auto agree = [](support::Estimate a, support::Estimate b, double bias) {
    return support::Estimate{a.value, std::hypot(a.error, b.error)}.matches(b.value, bias);
  };
  for (const int axis : {0, 2}) {
    CHECK(agree(mean(walked.col(axis)), mean(flown.col(axis)), vertical));
    CHECK(agree(deviation(walked.col(axis)), deviation(flown.col(axis)), vertical));
  }
  CHECK(agree(deviation(walked.col(1)), deviation(flown.col(1)), 2.25 * vertical));
}

TEST_CASE("a steady plume from the ground has the exact profile, down to the ground") {
  // With K = ν z and a uniform wind, Cy / Q = exp(-z U / (ν x)) / (ν x).
  const Dispersion model(RandomWalk(UniformWind(4), LinearDiffusivity({.gradient = 0.2})),
                         BoxCounter(), {.seed = 1});
  const Grid<2> grid({.origin = {400, 0.25}, .spacing = {10, 0.5}, .shape = {21, 61}});
  const auto field = model.steady_crosswind_integrated(ContinuousSource{.particles = 400'000}, grid,
                                                       {.standard_errors = true});
  for (const int column : {0, 3, 7, 20}) {
    for (const int level : {0, 2, 20, 60}) {
      const Eigen::Index node = column + 21 * level;
      const double scale = 0.2 * grid.node(node).x();
      CHECK(support::Estimate{field.values()[node], field.standard_errors()[node]}.matches(
          std::exp(-4 * grid.node(node).y() / scale) / scale, 0.005));
    }
  }
}

TEST_CASE("a bad diffusivity stops the run, says where, and loses nothing") {
  for (const double wrong : {-1.0, std::numeric_limits<double>::quiet_NaN()}) {
    const DiffusivityFunction k([wrong](double z) { return z < 5 ? 1 : wrong; });
    Dispersion model(RandomWalk(calm, k, {.max_step = 1, .limit_steps = false}), BoxCounter());
    model.release(Puff{.position = {0, 0, 1}, .particles = 100});
    CHECK_THROWS_WITH_AS(model.advance_to(100), doctest::Contains("the diffusivity is"), RunFailed);
    CHECK((model.particles().positions().row(2).array() == 1).all());
  }
  const ConstantDiffusivity k({.vertical = 1});
  CHECK_REFUSED("max_step is 0", RandomWalk(calm, k, {.max_step = 0}));
  const Dispersion becalmed(RandomWalk(calm, k), BoxCounter());
  const Grid<2> grid({.origin = {0, 0}, .spacing = {1, 1}, .shape = {2, 2}});
  CHECK_THROWS_WITH_AS(static_cast<void>(becalmed.steady_crosswind_integrated(
                           ContinuousSource{.particles = 9}, grid)),
                       doctest::Contains("no wind carries it away"), RunFailed);
}
