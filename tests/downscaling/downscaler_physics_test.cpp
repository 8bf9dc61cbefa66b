#include <cmath>
#include <numbers>

#include <doctest/doctest.h>

#include <waft/downscaling/downscaling.hpp>

#include "../../examples/validation/rough_ground_case.hpp"
#include "../support/scalar_downscaler.hpp"
#include "../support/statistics.hpp"

using namespace waft;

namespace {

/// Eddies with k = 1.5 σ² and this frequency, in any wind.
template <class Wind>
auto eddies_in(const Wind& wind, double sigma, double frequency) {
  return HostFlow([=](const Vec3<double>& at, double time) {
    return Turbulence<double>{
        wind(at, time), {sigma, sigma, sigma}, 1.5 * sigma * sigma * frequency};
  });
}

/// A field's values in the cells that are at `place` along an axis.
Eigen::ArrayXd slice(const FlowArrays& flow, const Eigen::ArrayXd& field, int axis, int place) {
  Eigen::ArrayXd values(flow.cells.size() / flow.cells.shape()[axis]);
  for (int index = 0, n = 0; index < flow.cells.size(); ++index) {
    if (flow.cells.cell_at(index)[axis] == place) {
      values[n++] = field[index];
    }
  }
  return values;
}

}  // namespace

TEST_CASE("homogeneous turbulence decays by its closed form, and forgets its anisotropy") {
  constexpr int per_cell = 1000;
  Downscaler box(HomogeneousTurbulence({.sigma = {1.5, 0.5, std::sqrt(0.5)}, .dissipation = 0.3}),
                 {.high = {40, 40, 40}, .shape = {4, 4, 4}, .particles_per_cell = per_cell});
  for (const double time : {2.0, 50.0}) {
    box.advance_to(time);
    const FlowArrays flow = box.arrays();
    const double g = 1 + 0.9 * 0.2 * time;
    // Each step's sampling bias is at most a part in `per_cell` of the energy.
    const double bias = static_cast<double>(box.steps()) / per_cell;
    CHECK(support::mean(flow.tke()).matches(1.5 * std::pow(g, -1 / 0.9), bias));
    CHECK(support::mean(flow.dissipation / flow.tke()).matches(0.2 / g, 1e-3));
    CHECK(support::mean(flow.uu - flow.vv).matches(2 * std::pow(g, -4.15 / 0.9), bias));

    // In balance, ω has the variance C4 ⟨ω⟩².
    const Eigen::ArrayXd frequencies = box.particles().frequencies;
    CHECK(frequencies.minCoeff() >= 0);
    CHECK(support::deviation(frequencies / frequencies.mean()).matches(0.5, 1e-3));
  }
}

TEST_CASE("the projection does not drain eddies that are far larger than the cells") {
  // Were its noise not given back, the loss would be 14%.
  Downscaler box(HomogeneousTurbulence({.sigma = {1, 1, 1}, .dissipation = 1.5}),
                 {.high = {1, 1, 1}, .shape = {8, 8, 8}});
  box.advance_to(10);
  CHECK(support::mean(box.arrays().tke()).matches(1.5 * std::pow(10, -1 / 0.9), 0.07));
}

TEST_CASE("a frequency stays positive at the longest step and the widest spread") {
  Downscaler box(HomogeneousTurbulence({.sigma = {1, 1, 1}, .dissipation = 10}),
                 {.high = {40, 40, 40},
                  .shape = {2, 2, 2},
                  .particles_per_cell = 4000,
                  .model = {.relaxation = 5, .variance = 2},
                  .step_fraction = 1});
  box.advance_to(5);
  const Eigen::ArrayXd frequencies = box.particles().frequencies;
  CHECK(frequencies.minCoeff() >= 0);
  CHECK(support::deviation(frequencies / frequencies.mean()).matches(std::numbers::sqrt2));
}

TEST_CASE("in a uniform shear, the stresses and the frequency follow their moment equations") {
  // The box is so large that nothing comes from its sides in the time.
  constexpr double shear = 0.3;
  const auto wind = [](const Vec3<double>& at, double /*time*/) {
    return Vec3<double>{shear * at.z};
  };
  Downscaler box(eddies_in(wind, 1, 0.2), {.low = {0, 0, -300},
                                           .high = {1e6, 1e6, 300},
                                           .shape = {4, 4, 5},
                                           .particles_per_cell = 2000});
  box.advance_to(20);

  double k = 1.5;
  double ww = 1;
  double uw = 0;
  double omega = 0.2;
  for (int n = 0; n < 200'000; ++n) {
    const double dt = 1e-4;
    const double production = -uw * shear;
    uw += dt * (-ww * shear - 4.15 * omega * uw);
    ww += dt * omega * (2.1 * k - 4.15 * ww);
    k += dt * (production - omega * k);
    omega += dt * omega * (0.44 * production / k - 0.9 * omega);
  }
  // The splitting errs in a stress by up to (4.15 ω Δt)² / 8, which is 2%.
  const FlowArrays flow = box.arrays();
  const auto middle = [&](const Eigen::ArrayXd& field) {
    return support::mean(slice(flow, field, 2, 2));
  };
  CHECK(middle(flow.tke()).matches(k, 0.02));
  CHECK(middle(flow.ww).matches(ww, 0.02));
  CHECK(middle(flow.uw).matches(uw, 0.02));
  CHECK(middle(flow.dissipation / flow.tke()).matches(omega, 0.02));
  CHECK(support::mean(slice(flow, flow.u, 2, 3)).matches(120 * shear, 1e-3));
}

TEST_CASE("turbulence decays downwind of the inflow, as it does in the plain version") {
  const support::ScalarDownscaler::Case given{{8, 4, 4}, 50, 100, 10, 0.375, 0.04};
  support::ScalarDownscaler plain(given);
  double plain_tke = 0;
  for (int step = 0; step < 240; ++step) {
    plain.step(0.25);
    for (int index = 5; index < 128 && step >= 140; index += 8) {
      plain_tke += plain.cells()[index].stress.trace() / 2 / (16 * 100);
    }
  }
  Downscaler box(
      HomogeneousTurbulence({.wind = {10, 0, 0}, .sigma = {0.5, 0.5, 0.5}, .dissipation = 0.015}),
      {.high = {400, 200, 200}, .shape = {8, 4, 4}});
  box.advance_to(60);
  const FlowArrays flow = box.average_to(400);

  // Of the bounds, 1% is noise and 2% is the bias of few particles. Euler's steps add 3%.
  const double g = 1 + 0.9 * 0.04 * 27.5;
  const double tke = slice(flow, flow.tke(), 0, 5).mean();
  CHECK(std::abs(tke / (0.375 * std::pow(g, -1 / 0.9)) - 1) < 0.03);
  CHECK(std::abs(plain_tke / tke - 1) < 0.06);
  CHECK(std::abs(slice(flow, flow.dissipation / flow.tke(), 0, 5).mean() * g / 0.04 - 1) < 0.03);
}

TEST_CASE("a uniform wind stays uniform, but for noise that falls as the root of the particles") {
  const auto departure = [](double sigma, int per_cell) {
    Downscaler box(HomogeneousTurbulence({.wind = {5, -2, 1},
                                          .sigma = {sigma, sigma, sigma},
                                          .dissipation = 1e-3 * sigma * sigma}),
                   {.high = {280, 280, 280}, .shape = {7, 7, 7}, .particles_per_cell = per_cell});
    box.advance_to(70);
    const FlowArrays flow = box.arrays();
    return std::sqrt(
        ((flow.u - 5).square() + (flow.v + 2).square() + (flow.w - 1).square()).mean());
  };
  CHECK(departure(1e-9, 16) < 1e-6);

  // Each is from about 600 independent means, so their ratio has a standard error of 4%.
  const double few = departure(1, 25);
  CHECK(few < std::sqrt(3.0 / 25));
  CHECK(std::abs(few / departure(1, 400) / 4 - 1) < 0.16);
}

TEST_CASE("the wind in the box follows a guide that turns and picks up from calm") {
  const auto wind = [](const Vec3<double>& /*at*/, double time) {
    return Vec3<double>{time / 10 * std::cos(time / 30), time / 10 * std::sin(time / 30)};
  };
  Downscaler box(eddies_in(wind, 0.01, 1e-4), {.high = {300, 300, 100}, .shape = {6, 6, 2}});
  box.advance_to(90);
  const FlowArrays flow = box.arrays();
  CHECK((flow.u - 9 * std::cos(3)).abs().maxCoeff() < 0.05);
  CHECK((flow.v - 9 * std::sin(3)).abs().maxCoeff() < 0.05);
}

TEST_CASE("a vortex keeps turning, with little loss and little false turbulence") {
  const auto wind = [](const Vec3<double>& at, double /*time*/) {
    return Vec3<double>{-at.y, at.x};
  };
  const double pi = std::numbers::pi;
  Downscaler box(eddies_in(wind, 1e-3, 1e-3),
                 {.low = {-1, -1, 0}, .high = {1, 1, 100}, .shape = {16, 16, 1}});
  const FlowArrays before = box.arrays();
  box.advance_to(2 * pi);
  const FlowArrays after = box.arrays();
  const double energy = (before.u.square() + before.v.square()).mean();
  CHECK(((after.u - before.u).square() + (after.v - before.v).square()).mean() < 1e-3 * energy);
  CHECK(after.tke().mean() < 0.01 * energy);
}

TEST_CASE("the sides hold the wind to the guide's, along them too") {
  // The lid starts to slide. It drags the air below it, until the profile is a straight line.
  const auto wind = [](const Vec3<double>& at, double time) {
    return Vec3<double>{time > 0 && at.z > 9.99 ? 0.1 : 0};
  };
  Downscaler box(eddies_in(wind, 1, 1e-3),
                 {.high = {1e6, 1e6, 10}, .shape = {4, 4, 4}, .particles_per_cell = 500});
  box.advance_to(50);
  const FlowArrays flow = box.average_to(250);
  const auto level = [&](int n) { return support::mean(slice(flow, flow.u, 2, n)); };
  CHECK(level(3).value - level(0).value > 4 * std::hypot(level(3).error, level(0).error));
}

TEST_CASE("over rough ground, a guide of two levels gives a nearly logarithmic profile") {
  const auto found = rough_ground_case::run(2, {12, 8}, 64);
  CHECK(found.error_of(found.downscaled) < found.error_of(found.interpolated));
  CHECK(found.logarithmic_share(found.downscaled) > 0.98);
  CHECK(found.logarithmic_share(found.interpolated) < 0.98);
}

TEST_CASE("the ground takes the stress of the logarithmic law, against a wind from any side") {
  Downscaler box(UniformWind(-3, 4),
                 {.high = {8000, 8000, 60}, .shape = {4, 4, 6}, .roughness_length = 0.1});
  box.advance_to(500);
  const FlowArrays flow = box.average_to(1500);
  const int cell = flow.cells.index_of({1, 2, 0});
  const Eigen::Vector2d friction =
      0.4 / (std::log(100) - 0.99) * Eigen::Vector2d(flow.u[cell], flow.v[cell]);
  const Eigen::Vector2d stress(flow.uw[cell], flow.vw[cell]);
  // The stress falls by a sixth of itself across the cell, and the cell has the middle value.
  CHECK((stress + friction * friction.norm()).norm() < 0.17 * friction.squaredNorm());
}
