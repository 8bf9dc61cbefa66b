// Where the random walk stops being right: long steps in a curved diffusivity, and ages that are
// short against the Lagrangian time scale.

#include <cmath>
#include <cstdio>

#include <waft/evaluation/check_well_mixed.hpp>
#include <waft/waft.hpp>

#include "report.hpp"

namespace {

using namespace waft;

/// The largest departure of a uniform cloud in K = z (1 - z), in %, at t = 2.
template <class Scheme>
double unmixing(const char* label, const Scheme& scheme, const RandomWalkOptions& options) {
  const RandomWalk walk(UniformWind(), ParabolicDiffusivity({.gradient = 1, .depth = 1}), options,
                        scheme);
  const Eigen::ArrayXd levels =
      100 * check_well_mixed(walk, {.duration = 2, .particles = 4'000'000, .levels = 20})
                .concentration.transpose();
  std::printf("%-58s %10.1f %10.1f\n", label,
              levels.reshaped(2, 10).colwise().mean().abs().maxCoeff(), levels.abs().maxCoeff());
  return levels.abs().maxCoeff();
}

bool stays_mixed() {
  std::puts("A uniform cloud in a parabolic K: largest departure in %, with an error of 0.2\n");
  std::printf("%-58s %10s %10s\n", "", "10 levels", "20 levels");
  const RandomWalkOptions fixed{.max_step = 0.02, .limit_steps = false};
  RandomWalkOptions tangent = fixed;
  tangent.curvature_terms = false;
  unmixing("Ermak-Nasstrom, the paper's step, no curvature terms", ErmakNasstromScheme(), tangent);
  unmixing("two-normal, the paper's step, no curvature terms", TwoNormalScheme(), tangent);
  const double paper = unmixing("Ermak-Nasstrom, the paper's step", ErmakNasstromScheme(), fixed);
  unmixing("two-normal, the paper's step", TwoNormalScheme(), fixed);
  const double standard =
      unmixing("two-normal, the step limit (the default)", TwoNormalScheme(), {});
  validation::result("even to %.1f%% by default, and %.1f%% with the paper's step", standard,
                     paper);
  return standard < 2 && paper < 4;
}

/// Mean x, mean z, σx, σy and σz.
template <class Transport>
Eigen::Array<double, 5, 1> moments(const Transport& transport, double time) {
  Dispersion model(transport, BoxCounter(), {.seed = 1});
  model.release(Puff{.position = {0, 0, 1}, .particles = 400'000});
  model.advance_to(time);
  const auto positions = model.particles().positions().array();
  const Eigen::Array3d mean = positions.rowwise().mean();
  const Eigen::Array3d sigma = (positions.colwise() - mean).square().rowwise().mean().sqrt();
  return {mean.x(), mean.z(), sigma.x(), sigma.y(), sigma.z()};
}

bool meets_langevin(validation::Table& table) {
  std::puts("\nThe walk against the Langevin model in a neutral layer: differences in %\n");
  table.columns({"depth", "C0", "time", "time_over_tau", "mean_x", "mean_z", "sigma_x", "sigma_y",
                 "sigma_z"});
  const auto worst = [&](double depth, double c0, double time) {
    const NeutralSL air({.friction_velocity = 0.4, .roughness_length = 0.1, .depth = depth});
    const auto flown = moments(ThomsonDrift(air, {.kolmogorov_constant = c0}), time);
    const auto walked =
        moments(RandomWalk(air, ProfileDiffusivity(air, {.kolmogorov_constant = c0})), time);
    const Turbulence<double> centre = air.at(Vec3<double>{.z = flown[1]}, 0.0);
    const double tau = 2 * centre.sigma.z * centre.sigma.z / (c0 * centre.dissipation);
    const Eigen::Array<double, 5, 1> e = 100 * (walked / flown - 1);
    table.row({depth, c0, time, time / tau, e[0], e[1], e[2], e[3], e[4]});
    return e.abs().maxCoeff();
  };
  worst(1e4, 3.5, 200);
  worst(1e4, 10, 200);
  const double unbounded = worst(1e4, 30, 200);
  worst(20, 3.5, 200);
  worst(20, 3.5, 2000);
  return unbounded < 2;
}

}  // namespace

int main(int argc, char** argv) {
  return validation::run(argc, argv, [](validation::Table& table) {
    const bool mixed = stays_mixed();
    return meets_langevin(table) && mixed;
  });
}
