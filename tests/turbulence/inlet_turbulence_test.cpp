#include <cmath>
#include <vector>

#include <doctest/doctest.h>

#include <waft/evaluation/turbulence_solutions.hpp>
#include <waft/turbulence/inlet_turbulence.hpp>

#include "support/errors.hpp"

using namespace waft;
using doctest::Approx;

TEST_CASE("in a surface layer every inlet formula gives the same dissipation") {
  const double gradient = 2 / (0.4 * 0.5);
  const InletTurbulence inlet{.distance = 0.5, .tke = 4 / 0.3, .sigma_w = 2.5};
  CHECK(surface_dissipation(2, 0.5) == Approx(40));
  CHECK(k_epsilon_dissipation(inlet, gradient) == Approx(40));
  CHECK(kato_launder_dissipation(inlet, gradient) == Approx(40));
  CHECK(stress_dissipation(inlet, -4, gradient) == Approx(40));
  CHECK(outer_dissipation(2, 0.5, 0.5 / 0.36) == Approx(40 * 0.512));

  CHECK(surface_dissipation(2, 5e-5) == 0);
  CHECK(stress_dissipation(inlet, 4, gradient) == Approx(16.77).epsilon(1e-3));
  CHECK(k_epsilon_dissipation(inlet, 0) == least_dissipation(inlet));
  CHECK_REFUSED("distance is 0", least_dissipation({}));
}

TEST_CASE("the boundary layer ends at the first of its signs") {
  InletProfile profile;
  for (int n = 0; n <= 2000; ++n) {
    profile.distances.push_back(0.001 * n);
    profile.speed.push_back(std::pow(std::min(0.001 * n, 0.5), 0.2));
  }
  CHECK(boundary_layer_depth(profile) == Approx(0.5 / (0.3 * std::pow(1.1, 5))).epsilon(1e-3));
  for (const double distance : profile.distances) {
    profile.tke.push_back(std::max(1 - distance, 0.0));
  }
  CHECK(boundary_layer_depth(profile) == Approx(0.95));
  profile.dissipation.assign(2001, 0.04 / (0.05 * 1.5e-5));
  CHECK(boundary_layer_depth(profile) == Approx(0.7));
  profile.speed[301] = 0;
  CHECK(boundary_layer_depth(profile) == Approx(0.3).epsilon(1e-3));

  CHECK_REFUSED("deeper than the table",
                boundary_layer_depth({.distances = {1, 2}, .tke = {1, 1}}));
  CHECK_REFUSED("each distance needs one", boundary_layer_depth({.distances = {1, 2}, .tke = {1}}));
}

TEST_CASE("the spread behind a grid solves the moment equations of its Langevin model") {
  const GridTurbulenceSolution exact({.speed = 5, .tke = 0.2, .dissipation = 0.3});
  const double c0 = peak_structure_constant({.tke = 0.2, .dissipation = 0.3});
  double q = 0.2;
  double epsilon = 0.3;
  double covariance = 0;
  double variance = 0;
  for (int n = 0; n < 200'000; ++n) {
    variance += 2e-5 * (covariance + 2e-5);
    covariance += 1e-5 * (2 * q / 3 - (0.5 + 0.75 * c0) * epsilon / q * covariance);
    q -= 1e-5 * epsilon;
    epsilon -= 1e-5 * 1.92 * epsilon * epsilon / q;
  }
  CHECK(exact.tke(2) / q == Approx(1).epsilon(1e-4));
  CHECK(exact.dissipation(2) / epsilon == Approx(1).epsilon(1e-4));
  CHECK(exact.spread(2) / std::sqrt(variance) == Approx(1).epsilon(1e-4));
  CHECK(exact.concentration(exact.spread(2), 2) == Approx(0.158655));

  const auto air = exact.profile().at(Vec3<double>{.x = exact.grid_position() + 10}, 0.0);
  CHECK(air.dissipation == Approx(exact.dissipation(2)));
  CHECK(decaying_spread({1, 2}, 1e6, 0, 3) == Approx(taylor_spread({1, 2}, 3)));
}
