#include <cmath>
#include <limits>
#include <numbers>

#include <doctest/doctest.h>

#include <waft/turbulence/boundary_layer.hpp>
#include <waft/turbulence/grid_turbulence.hpp>
#include <waft/turbulence/measured_profile.hpp>
#include <waft/turbulence/profile_diffusivity.hpp>

#include "support/errors.hpp"
#include "support/statistics.hpp"

using namespace waft;

namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

auto about(double value, double tolerance = 1e-3) {
  return doctest::Approx(value).epsilon(tolerance).scale(0);
}

Turbulence<double> at(const AirColumn& air, double z, double time = 0) {
  return air.at(Vec3<double>{.z = z}, time);
}

Weather weather(double length) {
  return {.friction_velocity = 0.4,
          .roughness_length = 0.05,
          .obukhov_length = length,
          .mixing_height = 800};
}

}  // namespace

TEST_CASE("the surface layer has the flux-profile relations") {
  for (const double length : {-3.0, -40.0, infinity, 200.0, 25.0}) {
    const SurfaceLayer air(weather(length));
    // The wind is the integral of φm / κz, whose closed form the library uses.
    double wind = 0;
    const double step = std::log(20 / 0.05) / 10'000;
    for (int n = 0; n < 10'000; ++n) {
      const double zeta = 0.05 * std::exp((n + 0.5) * step) / length;
      wind += step * (zeta < 0 ? std::pow(1 - 16 * zeta, -0.25) : 1 + 5 * zeta);
    }
    const double zeta = 20 / length;
    const double phi_h = zeta < 0 ? 1 / std::sqrt(1 - 16 * zeta) : 1 + 5 * zeta;
    CHECK(at(air, 20).wind.x == about(wind));
    CHECK(at(air, 20).sigma.z == about(0.5 * std::cbrt(1 - 3 * std::min(zeta, 0.0))));
    CHECK(air.covariance(Vec3<double>{.z = 20}, 0.0).y == about(-0.16));
    CHECK(ProfileDiffusivity(air).diffusivity(Vec3<double>{.z = 20}, 0.0).z ==
          about(0.4 * 0.4 * 20 / (0.64 * phi_h)));
  }
  CHECK(at(SurfaceLayer(weather(infinity)), 7).dissipation == about(0.4 * 0.4 * 0.4 / (0.4 * 7)));
}

TEST_CASE("the boundary layer is continuous through neutral, and a surface layer near the ground") {
  const BoundaryLayer stable(weather(1e9));
  const BoundaryLayer unstable(weather(-1e9));
  for (const double z : {0.0, 1.0, 100.0, 700.0, 800.0, 2000.0}) {
    CHECK(at(stable, z).wind.x == doctest::Approx(at(unstable, z).wind.x).epsilon(1e-4));
    CHECK(at(stable, z).sigma.y == about(at(unstable, z).sigma.y, 0.01));
    CHECK(at(stable, z).sigma.z == about(at(unstable, z).sigma.z));
    CHECK(at(stable, z).dissipation == about(at(unstable, z).dissipation));
  }
  for (const double length : {-10.0, 30.0}) {
    const auto whole = at(BoundaryLayer(weather(length)), 1);
    const auto surface = at(SurfaceLayer(weather(length)), 1);
    CHECK(whole.wind.x == about(surface.wind.x));
    CHECK(whole.sigma.z == about(surface.sigma.z, 0.002));
    CHECK(whole.dissipation == about(surface.dissipation, 0.01));
  }
}

TEST_CASE("any weather gives finite, positive turbulence at every height") {
  for (unsigned seed = 0; seed < 200; ++seed) {
    support::Random random(seed);
    const BoundaryLayer air(
        {.friction_velocity = random.log_uniform(0.002, 2),
         .roughness_length = random.log_uniform(1e-5, 2),
         .obukhov_length = (seed % 2 == 0 ? -1 : 1) * random.log_uniform(0.1, 1e5),
         .mixing_height = random.log_uniform(1, 4000),
         .wind_from = random.uniform(-400, 400)});
    const auto found = at(air, random.log_uniform(1e-4, 1e5));
    CHECK(std::hypot(found.wind.x, found.wind.y) < 300);
    CHECK(std::min({found.sigma.x, found.sigma.y, found.sigma.z, found.dissipation}) > 0);
    CHECK(std::isfinite(found.sigma.x + found.sigma.y + found.sigma.z + found.dissipation));
  }
}

TEST_CASE("the wind comes from its direction, and turns the stress with it") {
  Weather given = weather(infinity);
  given.wind_from = 0;
  const SurfaceLayer northerly(given);
  CHECK(at(northerly, 10).wind.y == about(-std::log(200)));
  CHECK(at(northerly, 10).sigma.y == about(1));
  CHECK(at(northerly, 10).sigma.x == about(0.8));
  CHECK(northerly.covariance(Vec3<double>{.z = 10}, 0.0).z == about(0.16));
  given.wind_from = 135;
  const SurfaceLayer south_easterly(given);
  CHECK(at(south_easterly, 10).wind.x == about(-std::log(200) / std::numbers::sqrt2));
  CHECK(south_easterly.covariance(Vec3<double>{.z = 10}, 0.0).x == about(-(1 - 0.64) / 2));
}

TEST_CASE("a measured lateral turbulence replaces the formula's") {
  Weather given = weather(-50);
  given.measurement_height = 3;
  given.sigma_theta = 12;
  const auto found = at(BoundaryLayer(given), 3);
  CHECK(found.sigma.y / found.wind.x == about(12 * std::numbers::pi / 180));
  given.sigma_v = 0.37;
  CHECK_REFUSED("both", BoundaryLayer(given));
  given.sigma_theta.reset();
  CHECK(at(BoundaryLayer(given), 3).sigma.y == about(0.37));
  CHECK_REFUSED("obukhov_length is 0", SurfaceLayer(weather(0)));
  CHECK_REFUSED("friction_velocity is 0", SurfaceLayer({.roughness_length = 1}));
}

TEST_CASE("a measured profile passes through its rows, and turns the short way") {
  MeasuredProfile::Parameters table{.heights = {2, 8},
                                    .speed = {2, 4},
                                    .wind_from = {350, 10},
                                    .sigma_u = {1, 1},
                                    .sigma_v = {1, 1},
                                    .sigma_w = {0.2, 0.8},
                                    .dissipation = {0.04, 0.01},
                                    .roughness_length = 0.5};
  const MeasuredProfile air(table);
  CHECK(at(air, 5).wind.y == about(-2 - 2 * std::log(2.5) / std::log(4)));
  CHECK(at(air, 5).sigma.z == about(0.5));
  CHECK(at(air, 4).dissipation == about(0.02));
  CHECK(at(air, 1).wind.y == about(-std::cos(10 * std::numbers::pi / 180)));
  CHECK(at(air, 500).sigma.z == about(0.8));
  CHECK(air.repairs() == 0);

  table.covariance = {-0.5, -0.5};
  const MeasuredProfile repaired(table);
  CHECK(repaired.repairs() > 0);
  CHECK(repaired.covariance(Vec3<double>{.z = 1}, 0.0).z < 0.2);
  table.sigma_w.pop_back();
  CHECK_REFUSED("1 values of sigma_w", MeasuredProfile(table));
  table.heights = {2, 2};
  CHECK_REFUSED("increase", MeasuredProfile(table));
}

TEST_CASE("a series is each profile at its own time, and linear between") {
  const BoundaryLayer day(weather(-20));
  const BoundaryLayer night(weather(40));
  const WeatherSeries series({.times = {0, 3600, 7200}, .profiles = {day, night, day}});
  CHECK(at(series, 30, 0).sigma.z == about(at(day, 30).sigma.z, 1e-12));
  CHECK(at(series, 30, 3600).dissipation == about(at(night, 30).dissipation, 1e-12));
  CHECK(at(series, 30, 7200).wind.x == about(at(day, 30).wind.x, 1e-12));
  CHECK(at(series, 30, 900).wind.x ==
        about(0.75 * at(day, 30).wind.x + 0.25 * at(night, 30).wind.x));
  CHECK_REFUSED("2 times and 1 profiles", WeatherSeries({.times = {0, 1}, .profiles = {day}}));
}

TEST_CASE("grid turbulence loses its energy at the rate of dissipation") {
  const GridTurbulence air({.speed = 5, .sigma = 0.2, .distance = 0.5, .decay_exponent = 1.4});
  const auto energy = [&](double x) {
    return 1.5 * std::pow(air.at(Vec3<double>{.x = x}, 0.0).sigma.z, 2);
  };
  CHECK(energy(1) == about(0.06 * std::pow(2, -1.4)));
  CHECK(air.at(Vec3<double>{.x = 1}, 0.0).dissipation ==
        about(5 * (energy(0.999) - energy(1.001)) / 0.002));
}
