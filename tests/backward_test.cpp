#include <cmath>
#include <numbers>

#include <doctest/doctest.h>

#include <waft/waft.hpp>

#include "support/errors.hpp"
#include "support/statistics.hpp"

using namespace waft;

namespace {

const Polygon field({{-30, -10}, {-2, -8}, {-8, 0}, {-1, 6}, {-25, 5}});
const Grid<3> box({.origin = {0, 0, 1.5}, .spacing = {4, 6, 1}, .shape = {1, 1, 1}});

AirColumn air(double length, double wind_from = 260) {
  return BoundaryLayer({.friction_velocity = 0.3,
                        .roughness_length = 0.1,
                        .obukhov_length = length,
                        .mixing_height = 300,
                        .wind_from = wind_from});
}

/// It averages over `box`.
Sensor sensor(Eigen::Index particles) {
  return {.particles = particles, .shape = Shape::box({-2, -3, 1}, {2, 3, 2})};
}

void check_agreement(const Estimate& backward, const Field<>& forward) {
  const double error = std::hypot(backward.standard_error, forward.standard_errors()[0]);
  CHECK(error < 0.035 * backward.value);
  CHECK(support::Estimate{backward.value, error}.matches(forward.values()[0]));
}

template <class Transport>
void check_both_ways(const Transport& transport, const Removal& removal) {
  const Dispersion model(transport, BoxCounter(), {.seed = 1, .removal = removal});
  const ContinuousSource source{
      .rate = field.area(), .particles = 150'000, .shape = Shape::area(field, 0.007)};
  check_agreement(model.concentration_per_emission(sensor(60'000), field),
                  model.steady_concentration(source, box, {.standard_errors = true}));
}

const RandomWalk even(UniformWind(2),
                      ConstantDiffusivity({.vertical = 0.5, .layer = {.ground = 0}}));

}  // namespace

TEST_CASE("backward runs agree with forward ones") {
  check_both_ways(ThomsonDrift(air(50)), {});
  check_both_ways(ThomsonDrift(air(-20)),
                  {.decay_rate = 0.02, .deposition_velocity = 0.02, .settling_velocity = 0.02});
  check_both_ways(SkewedDrift(air(-5)), {});
}

TEST_CASE("they agree in a wind that turns with time") {
  const AirColumn series =
      WeatherSeries({.times = {0, 30}, .profiles = {air(50, 200), air(-20, 290)}});
  Dispersion model(ThomsonDrift{series}, BoxCounter(), {.seed = 1});
  model.release(ContinuousSource{
      .rate = field.area(), .particles = 1'200'000, .duration = 30, .shape = Shape::area(field)});
  model.advance_to(25);
  Sensor timed = sensor(60'000);
  CHECK_REFUSED("needs a time", model.concentration_per_emission(timed, field));
  timed.time = 31;
  CHECK_REFUSED("outside the record", model.concentration_per_emission(timed, field));
  timed.time = 25;
  check_agreement(model.concentration_per_emission(timed, field),
                  model.concentration(box, {.standard_errors = true}));
}

TEST_CASE("a footprint in a constant diffusivity has its closed form") {
  const Grid<2> map({.origin = {-45, 0}, .spacing = {10, 2}, .shape = {6, 1}});
  const Sensor mast{.position = {0, 0, 2}, .particles = 200'000};
  const Dispersion model(even, BoxCounter());
  const auto footprint = model.footprint(mast, map, {.standard_errors = true});
  // The integral over time of exp(-z² / 4Kt) / √(π K t).
  const auto until = [](double t) {
    return t == 0 ? 0
                  : 2 * std::sqrt(2 * t / std::numbers::pi) * std::exp(-2 / t) -
                        4 * std::erfc(std::sqrt(2 / t));
  };
  for (int n = 0; n < 5; ++n) {
    const double exact = (until(25 - 5 * n) - until(20 - 5 * n)) / 20;
    CHECK(support::Estimate{footprint(n, 0), footprint.standard_errors()[n]}.matches(exact, 0.005));
  }
  CHECK(footprint(5, 0) == 0);

  const Estimate whole =
      model.concentration_per_emission(mast, Polygon({{-50, -1}, {10, -1}, {10, 1}, {-50, 1}}));
  CHECK(whole.value == doctest::Approx(20 * footprint.values().sum()).epsilon(1e-9));
}

TEST_CASE("the standard error is the scatter between seeds") {
  Eigen::ArrayXd values(100);
  Eigen::ArrayXd errors(100);
  for (unsigned seed = 0; seed < 100; ++seed) {
    const auto [value, error] = Dispersion(even, BoxCounter(), {.seed = seed})
                                    .concentration_per_emission(sensor(2000), field);
    values[seed] = value;
    errors[seed] = error;
  }
  CHECK(support::deviation(values).matches(errors.mean()));
  CHECK_REFUSED("the sensor is at (0, 0, -1)",
                Dispersion(even, BoxCounter())
                    .concentration_per_emission({.position = {0, 0, -1}, .particles = 1}, field));
}
