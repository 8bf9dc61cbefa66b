#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include <doctest/doctest.h>

#include <waft/evaluation/diffusion_solutions.hpp>
#include <waft/pic/pic.hpp>
#include <waft/waft.hpp>

#include "pic_cases.hpp"
#include "support/scalar_pic.hpp"
#include "support/statistics.hpp"

using namespace waft;
using namespace pic_cases;
using std::numbers::pi;

namespace {

const UniformWind calm;
const ConstantDiffusivity unbounded({.vertical = 1, .horizontal = 1});
const ConstantDiffusivity grounded({.vertical = 1, .horizontal = 1, .layer = {.ground = 0}});

/// The horizontally integrated profile's largest error, over the peak of `exact(height)`.
template <class Model, class Exact>
double profile_error(const Model& model, const Exact& exact) {
  const Grid<3> grid = model.grid();
  const Eigen::Index levels = grid.shape().z();
  const Eigen::ArrayXd c = model.concentration(grid).values();
  const Eigen::ArrayXd z =
      Eigen::ArrayXd::LinSpaced(levels, grid.origin().z(), grid.node(grid.size() - 1).z());
  return error_of_peak(
      c.reshaped(grid.stride(2), levels).colwise().sum() * grid.spacing().head<2>().prod(),
      z.unaryExpr(exact));
}

/// The concentration round a unit source in a wind along x, with K = 1 m²/s (Roberts' solution).
Eigen::ArrayXd steady_plume(const Eigen::Matrix3Xd& receptors, const Eigen::Vector3d& source,
                            double wind) {
  const Eigen::Matrix3Xd offsets = receptors.colwise() - source;
  const Eigen::ArrayXd r = offsets.colwise().norm();
  return (-wind / 2 * (r - offsets.row(0).transpose().array())).exp() / (4 * pi * r);
}

/// What is left of a unit mass from `height`, with K = 1 m²/s, where the flux into the ground is
/// `velocity` times the concentration there.
double surviving(double height, double velocity, double time) {
  const double a = height / std::sqrt(4 * time);
  const double b = a + velocity * std::sqrt(time);
  return std::erf(a) + (std::isinf(velocity) ? 0 : std::exp(b * b - a * a) * std::erfc(b));
}

/// It takes only `double`, and turns about the z axis once in 2π seconds.
struct Whirl {
  [[nodiscard]] static Vec3<double> wind(const Vec3<double>& at, double /*time*/) {
    return {-at.y, at.x, 0};
  }
};

/// A sheared wind that freshens, and a diffusivity that grows along its own axes and with time.
struct Changing {
  template <Number T>
  [[nodiscard]] static Vec3<T> wind(const Vec3<T>& at, const T& time) {
    return {T(0.0), T(0.01) * time + T(0.02) * at.z, T(0.0)};
  }

  template <Number T>
  [[nodiscard]] static Vec3<T> diffusivity(const Vec3<T>& at, const T& time) {
    return {T(0.05) * math::abs(at.x), T(0.0), T(0.04) * time};
  }
};

}  // namespace

TEST_CASE("a puff over a reflecting ground is Gaussian, with either lowest layer") {
  for (const LowestLayer lowest : {LowestLayer::interpolated, LowestLayer::sampled}) {
    ParticleInCell model(UniformWind(3, 1, 0), grounded,
                         ExpandingGrid{.spacing = {0.5, 0.5, 0.5}, .shape = {28, 28, 32}},
                         {.lowest_layer = lowest});
    model.release(Puff{.position = {0, 0, 12}, .particles = 100'000});
    model.advance_to(50);
    CHECK(model.resolution().young.isZero());
    CHECK(profile_error(model, [](double z) {
            return gaussian_profile(z, 12, 10, grounded.layer());
          }) < 0.05);
    const Moments cloud = moments_of(model.particles().positions);
    CHECK(departure(cloud.mean.head<2>(), Eigen::Array2d(150, 50)) < 0.002);
    CHECK(departure(cloud.sigma.head<2>(), Eigen::Array2d(10, 10)) < 0.03);
  }
}

TEST_CASE("the particles move as in a plain scalar version") {
  const UniformWind wind(1, 0.5, 0);
  ParticleInCell model(wind, grounded, cells({0, 0, 0}, 1, {40, 40, 40}), {.fixed_step = 0.1});
  model.release(bell({18, 19, 11}, {1, 1.5, 2}), 30'000);
  Eigen::Matrix3Xd plain = model.particles().positions;
  support::ScalarPic twin(40, {1, 0.5, 0}, 1);
  for (int step = 0; step < 20; ++step) {
    twin.step(plain, 0.1);
  }
  model.advance_to(2);
  const auto sorted = [](Eigen::ArrayXd values) {
    std::sort(values.begin(), values.end());
    return values;
  };
  for (int axis = 0; axis < 3; ++axis) {
    CHECK(
        (sorted(model.particles().positions.row(axis)) - sorted(plain.row(axis))).abs().maxCoeff() <
        1e-4);
  }
}

TEST_CASE("the spread converges at second order, and beta says by how much it falls short") {
  // With β = Δx² / 12σ², sharing among cells takes 2β from the variance's growth, and differences
  // take 3β. A step of finite length adds K Δt / 2σ². The next terms are smaller by Δx² / σ².
  for (const double side : {3.0, 2.0}) {
    ParticleInCell model(calm, unbounded, cells({-48, -48, -48}, side, {96, 96, 96}),
                         {.fixed_step = 0.1});
    model.release(bell({0, 0, 0}, {6, 6, 6}), 400'000);
    const double before = moments_of(model.particles().positions).sigma.square().mean();
    model.advance_to(1);
    const double growth = moments_of(model.particles().positions).sigma.square().mean() - before;
    const double beta = side * side / (12 * 37);
    CHECK(std::abs((1 - growth / 2) / (5 * beta - 0.05 / 37) - 1) < 12 * beta);
    CHECK(departure(model.resolution().beta, beta) < 0.3);
  }
}

TEST_CASE("with no diffusion, a cloud carried round a turning wind keeps its width") {
  const auto check = [](const auto& grid) {
    ParticleInCell model(Whirl(), ConstantDiffusivity({}), grid);
    model.release(bell({20, 0, 0}, {2, 1, 0.5}), 2000);
    const Moments before = moments_of(model.particles().positions);
    model.advance_to(2 * pi);
    const Moments after = moments_of(model.particles().positions);
    CHECK(departure(after.sigma, before.sigma) < 1e-4);
    CHECK((after.mean - before.mean).abs().maxCoeff() < 1e-3);
  };
  check(ExpandingGrid{.spacing = {2, 2, 2}});
  check(cells({-40, -40, -4}, 2, {40, 40, 4}));
}

TEST_CASE("a diffusivity that vanishes at the ground gives the exact profile") {
  ParticleInCell model(calm, LinearDiffusivity({.gradient = 0.2}),
                       ExpandingGrid{.shape = {8, 8, 100}});
  model.release(Puff{.position = {0, 0, 10}, .particles = 50'000});
  model.advance_to(40);
  const LinearDiffusivitySolution exact(10, 8);
  CHECK(profile_error(model, [&](double z) { return exact.density(z); }) < 0.05);
}

TEST_CASE("both versions give the random walk's cloud in a logarithmic wind") {
  const NeutralSL air({.friction_velocity = 0.2, .roughness_length = 0.1, .depth = 1000});
  const auto run = [&](const auto& grid) {
    ParticleInCell model(air, unbounded, grid);
    model.release(Puff{.position = {0, 0, 10}, .particles = 100'000});
    model.advance_to(40);
    return model;
  };
  const auto a = run(ExpandingGrid{});
  const auto b = run(cells({-20, -50, 0.1}, 2, {100, 50, 40}));
  CHECK(departure(moments_of(a.particles().positions).sigma,
                  moments_of(b.particles().positions).sigma) < 0.01);
  Dispersion walk(RandomWalk(air, unbounded, {.max_step = 0.2}), BoxCounter());
  walk.release(Puff{.position = {0, 0, 10}, .particles = 100'000});
  walk.advance_to(40);
  CHECK(departure(moments_of(b.particles().positions).sigma,
                  moments_of(walk.particles().positions()).sigma) < 0.03);
  const Eigen::ArrayXd in_a = a.concentration(b.grid()).values();
  const Eigen::ArrayXd in_b = b.concentration(b.grid()).values();
  CHECK((in_a - in_b).matrix().norm() < 0.05 * in_b.matrix().norm());
}

TEST_CASE("the wind and the diffusivity may vary in space and time") {
  ParticleInCell model(Changing(), Changing(),
                       ExpandingGrid{.spacing = {1, 1, 1}, .shape = {32, 56, 56}});
  model.release(Puff{.position = {100, 0, 50}, .particles = 100'000});
  model.advance_to(100);
  // In K = ν x the mean moves by ν t, and the variance is 2 x0 ν t + ν² t². The variance in z is
  // 0.04 t², and shear S makes that S² 0.04 t⁴ / 6 in y.
  const Moments cloud = moments_of(model.particles().positions);
  CHECK(departure(cloud.mean, Eigen::Array3d(105, 150, 50)) < 0.005);
  CHECK(departure(cloud.sigma, Eigen::Array3d(1025, 1600.0 / 6, 400).sqrt()) < 0.03);
}

TEST_CASE("a cloud fills the space between a ground and a lid") {
  const ConstantDiffusivity k({.vertical = 1, .layer = {2, 22}});
  ParticleInCell model(calm, k, ExpandingGrid{.spacing = {1, 1, 0.9}});
  model.release(Puff{.position = {0, 0, 18}, .particles = 20'000});
  for (const double time : {30.0, 300.0}) {
    model.advance_to(time);
    CHECK(profile_error(model, [&](double z) {
            return gaussian_profile(z, 18, std::sqrt(2 * time), k.layer());
          }) < 0.02);
  }
}

TEST_CASE("continuous sources add up to the steady plumes, as far as the open sides") {
  ParticleInCell model(UniformWind(1), grounded, cells({-20, -30, 0}, 2, {50, 30, 20}));
  model.release(
      ContinuousSource{.position = {0, -4, 5}, .rate = 1, .particles = 500'000, .duration = 200});
  model.release(
      ContinuousSource{.position = {20, 9, 0}, .rate = 2, .particles = 500'000, .duration = 200});
  model.advance_to(200);
  for (const double x : {45.0, 65.0, 79.0}) {
    const Eigen::Matrix3Xd plane =
        Grid<3>({.origin = {x, -29, 1}, .spacing = {1, 2, 2}, .shape = {1, 30, 20}}).nodes();
    const Eigen::ArrayXd exact = steady_plume(plane, {0, -4, 5}, 1) +
                                 steady_plume(plane, {0, -4, -5}, 1) +
                                 4 * steady_plume(plane, {20, 9, 0}, 1);
    // The fullest cells have about 100 particles, whose counts would err by over 5% at random.
    const Eigen::ArrayXd found = model.concentration(plane).values();
    CHECK((found - exact).matrix().norm() < 0.05 * exact.matrix().norm());
    CHECK(found.sum() / exact.sum() == doctest::Approx(1).epsilon(0.01));
  }
  CHECK(model.budget().escaped > 300);
}

TEST_CASE("a cloud diffuses out through open sides as if they were not there") {
  ParticleInCell model(calm, unbounded, cells({-20, -20, -20}, 2, {20, 20, 20}));
  model.release(bell({0, 0, 0}, {3, 3, 3}), 400'000);
  for (const double time : {40.0, 100.0}) {
    model.advance_to(time);
    const double inside = std::pow(std::erf(20 / std::sqrt(18 + 4 * time)), 3);
    CHECK(model.budget().airborne / inside == doctest::Approx(1).epsilon(0.025));
  }
}

TEST_CASE("the ground absorbs, and takes a dry deposit, at the exact rates") {
  const ConstantDiffusivity k({.vertical = 1, .layer = {.ground = 0}});
  const auto left = [&](const ParticleInCellOptions& options) {
    ParticleInCell model(
        calm, k, Grid<3>({.origin = {0, 0, 0.25}, .spacing = {1, 1, 0.5}, .shape = {3, 3, 200}}),
        options);
    model.release(Puff{.position = {1, 1, 5}, .particles = 50'000});
    model.advance_to(50);
    const double share = model.budget().airborne;
    return support::Estimate{share, std::sqrt(share * (1 - share) / 50'000)};
  };
  for (const double velocity : {0.1, 2.0, std::numeric_limits<double>::infinity()}) {
    CHECK(left({.absorption_velocity = velocity}).matches(surviving(5, velocity, 50), 0.01));
  }
  CHECK(left({.removal = {.deposition_velocity = 0.05}}).value ==
        doctest::Approx(surviving(5, 0.05, 50)).epsilon(0.005));
}

TEST_CASE("a puff's time integral is the steady plume, also from the frozen cloud") {
  ParticleInCell model(UniformWind(4), unbounded, ExpandingGrid{.spacing = {1, 1, 1}});
  const Grid<3> line({.origin = {200, -30, 0}, .spacing = {1, 3, 1}, .shape = {1, 21, 1}});
  const Eigen::ArrayXd exact = steady_plume(line.nodes(), {0, 0, 0}, 4);
  model.release(Puff{.particles = 200'000});
  model.monitor(line);
  model.advance_to(50);
  CHECK(error_of_peak(model.frozen_time_integral(line).values(), exact) < 0.05);
  model.advance_to(70);
  CHECK(error_of_peak(model.time_integral().values(), exact) < 0.05);
}
