#include <algorithm>
#include <array>
#include <cmath>

#include <doctest/doctest.h>

#include <waft/waft.hpp>

#include "support/sources.hpp"
#include "support/statistics.hpp"

using namespace waft;
using support::deviation;
using support::mean;

namespace {

template <class Real = double, class Transport>
auto model_of(const Transport& transport) {
  return Dispersion<Transport, BoxCounter, Real>(transport, BoxCounter(), {.seed = 1});
}

template <class Model>
Eigen::ArrayXd coordinate(const Model& model, int axis) {
  return model.particles().positions().row(axis).template cast<double>();
}

template <class Model>
void check_puff_case(Model model, Eigen::Index particles) {
  // Time, mean x, mean z, σx, σy and σz, from two million particles at steps of 0.05 τ.
  constexpr std::array<std::array<double, 6>, 2> converged{
      {{10, 12.56, 1.306, 2.289, 1.770, 0.911}, {60, 83.86, 4.737, 14.36, 8.146, 3.965}}};
  constexpr double bias = 0.006;
  model.release(Puff{.position = {0, 0, 1}, .particles = particles});
  for (const auto& row : converged) {
    model.advance_to(row[0]);
    CHECK(mean(coordinate(model, 0)).matches(row[1], bias));
    CHECK(mean(coordinate(model, 1)).matches(0));
    CHECK(mean(coordinate(model, 2)).matches(row[2], bias));
    for (int axis = 0; axis < 3; ++axis) {
      CHECK(deviation(coordinate(model, axis)).matches(row[3 + axis], bias));
    }
  }
}

/// Each tenth of the layer keeps its share of the particles, and the air's velocities, to 2%. The
/// sampling error of a share is 0.4%.
template <class Profile>
void check_well_mixed(const Profile& air, double time) {
  constexpr int bins = 10;
  constexpr Eigen::Index particles = 600'000;
  const Layer layer = air.layer();
  auto model = model_of(ThomsonDrift(air));
  model.release(support::Column{layer, particles});
  model.advance_to(time);

  Eigen::ArrayXd counts = Eigen::ArrayXd::Zero(bins);
  Eigen::Array3Xd sums = Eigen::Array3Xd::Zero(3, bins);
  Eigen::Array3Xd squares = sums;
  for (Eigen::Index i = 0; i < particles; ++i) {
    const double z = model.particles().position(i).z();
    const auto [wind, sigma, dissipation] = air.at(Vec3<double>{.z = z}, time);
    const Eigen::Array3d gust =
        (model.velocity(i).array() - Eigen::Array3d(wind.x, wind.y, wind.z)) /
        Eigen::Array3d(sigma.x, sigma.y, sigma.z);
    const int bin = std::min(
        static_cast<int>(bins * (z - layer.ground) / (layer.lid - layer.ground)), bins - 1);
    counts[bin] += 1;
    sums.col(bin) += gust;
    squares.col(bin) += gust.square();
  }
  CHECK((counts * bins / particles - 1).abs().maxCoeff() < 0.02);
  CHECK((sums.rowwise() / counts.transpose()).abs().maxCoeff() < 0.02);
  CHECK(((squares.rowwise() / counts.transpose()).sqrt() - 1).abs().maxCoeff() < 0.02);
}

/// σw varies fourfold, and the library has to find its gradient.
struct Wavy {
  template <Number T>
  [[nodiscard]] Turbulence<T> at(const Vec3<T>& position, const T& /*time*/) const {
    const T sigma = T(0.5) + T(0.3) * math::sin(position.z * T(0.4));
    return {.sigma = {T(1.0), sigma, sigma}, .dissipation = T(0.02)};
  }

  [[nodiscard]] static Layer layer() { return {.ground = 0, .lid = 20}; }
};

const ThomsonDrift puff_drift(
    NeutralSL({.friction_velocity = 0.1, .roughness_length = 0.006, .depth = 1000}));

}  // namespace

TEST_CASE("the puff case has its converged moments") {
  SUBCASE("by default") { check_puff_case(model_of(puff_drift), 500'000); }
  SUBCASE("in float") { check_puff_case(model_of<float>(puff_drift), 500'000); }
  SUBCASE("with Euler steps") { check_puff_case(model_of(Euler(puff_drift)), 100'000); }
}

TEST_CASE("homogeneous turbulence follows Taylor (1921), from ballistic to diffusive") {
  const Eigen::Array3d sigma(1, 0.7, 0.4);
  const Eigen::Array3d tau = 2 * sigma.square() / (3.5 * 0.02);
  auto model = model_of(ThomsonDrift(
      HomogeneousTurbulence({.wind = {3, -1, 0}, .sigma = sigma.matrix(), .dissipation = 0.02})));
  model.release(Puff{.particles = 200'000});
  for (const double t : {0.01, 0.5, 3.0, 20.0, 200.0}) {
    model.advance_to(t);
    const Eigen::Array3d variance = 2 * (sigma * tau).square() * (t / tau + (-t / tau).expm1());
    for (int axis = 0; axis < 3; ++axis) {
      // The splitting's own bias in σ is at most (Δt/τ)² / 24.
      CHECK(deviation(coordinate(model, axis)).matches(std::sqrt(variance[axis]), 0.002));
    }
    CHECK(mean(coordinate(model, 0)).matches(3 * t));
    CHECK(mean(coordinate(model, 1)).matches(-t));
  }
  CHECK(support::distance_from_normal(coordinate(model, 2) /
                                      deviation(coordinate(model, 2)).value) < 1.95);
}

TEST_CASE("a well-mixed layer stays well mixed") {
  SUBCASE("neutral, up to the lid where σ vanishes") {
    check_well_mixed(NeutralSL({.friction_velocity = 0.5, .roughness_length = 0.05, .depth = 100}),
                     400);
  }
  SUBCASE("with a strong gradient that the profile does not give") { check_well_mixed(Wavy(), 60); }
}
