// The integrators' weak order, measured with no sampling noise by calling `step` directly.

#include <array>
#include <cmath>

#include <doctest/doctest.h>

#include <waft/transport/euler.hpp>
#include <waft/transport/splitting.hpp>
#include <waft/transport/thomson_drift.hpp>
#include <waft/turbulence/homogeneous_turbulence.hpp>

using namespace waft;

namespace {

constexpr double end_time = 3;

/// The final height of a particle that starts with `state`, and whose only noise is a unit normal
/// at step number `kicked`. `phase` is the part of a step before the first kick, for models that
/// have one.
template <class Model>
double final_height(const Model& model, double phase, double state, int kicked = -1) {
  Particle<double, Model::state_size> particle{};
  particle.state[2] = state;
  if constexpr (Model::state_size == 4) {
    particle.state[3] = phase;
  }
  double left = end_time;
  for (int step = 0; left > 0; ++step) {
    const double taken = model.step(particle, left, {0, 0, step == kicked ? 1.0 : 0.0, 0});
    particle.time += taken;
    left -= taken;
  }
  return particle.position.z;
}

template <class Function>
double mean_over_phases(const Function& function) {
  constexpr int phases = 256;
  double sum = 0;
  for (int n = 0; n < phases; ++n) {
    sum += function((n + 0.5) / phases);
  }
  return sum / phases;
}

/// Each halving of the step must divide the error by 2^order.
template <class Error>
void check_order(int order, const Error& error) {
  for (const double fraction : {0.025, 0.0125}) {
    CHECK(std::abs(std::log2(error(fraction) / error(fraction / 2)) - order) < 0.1);
  }
}

/// Nonlinear, varying in time, and with a step that varies with height.
struct Winding {
  [[nodiscard]] static LangevinTerms<double> terms(const Vec3<double>& at,
                                                   const Vec3<double>& state, double time) {
    return {.velocity = {.z = state.z * (1 + 0.3 * std::sin(at.z))},
            .relaxation_rate = {.z = 1 + 0.5 * std::cos(2 * at.z)},
            .acceleration = {.z = std::cos(time) - 0.3 * at.z - 0.1 * state.z * state.z}};
  }
};

double runge_kutta_height() {
  const auto slope = [](const Eigen::Vector2d& y, double time) {
    const auto terms = Winding::terms({.z = y[0]}, {.z = y[1]}, time);
    return Eigen::Vector2d(terms.velocity.z, terms.acceleration.z - terms.relaxation_rate.z * y[1]);
  };
  constexpr int steps = 3000;
  constexpr double h = end_time / steps;
  Eigen::Vector2d y(0, 1);
  for (int n = 0; n < steps; ++n) {
    const Eigen::Vector2d a = slope(y, n * h);
    const Eigen::Vector2d b = slope(y + h / 2 * a, (n + 0.5) * h);
    const Eigen::Vector2d c = slope(y + h / 2 * b, (n + 0.5) * h);
    y += h / 6 * (a + 2 * b + 2 * c + slope(y + h * c, (n + 1) * h));
  }
  return y[0];
}

template <template <class> class Integrator>
void check_integrator(int order) {
  SUBCASE("in the mean, against Runge and Kutta's method") {
    const double exact = runge_kutta_height();
    check_order(order, [&](double fraction) {
      const Integrator<Winding> model({}, {.step_fraction = fraction});
      return mean_over_phases([&](double phase) { return final_height(model, phase, 1); }) - exact;
    });
  }
  SUBCASE("in the variance, against Taylor's formula") {
    // With σ and τ both 1, the height is linear in the normals, so its variance is a sum of
    // squares.
    const ThomsonDrift drift(HomogeneousTurbulence({.sigma = {1, 1, 1}, .dissipation = 2 / 3.5}));
    check_order(order, [&](double fraction) {
      const Integrator<ThomsonDrift<HomogeneousTurbulence>> model(drift,
                                                                  {.step_fraction = fraction});
      const double variance = mean_over_phases([&](double phase) {
        double sum = std::pow(final_height(model, phase, 1), 2);
        for (int step = 0; step < end_time / fraction + 2; ++step) {
          sum += std::pow(final_height(model, phase, 0, step), 2);
        }
        return sum;
      });
      return variance - 2 * (end_time + std::expm1(-end_time));
    });
  }
}

}  // namespace

TEST_CASE("Euler is first order") { check_integrator<Euler>(1); }

TEST_CASE("the splitting is second order") { check_integrator<Splitting>(2); }
