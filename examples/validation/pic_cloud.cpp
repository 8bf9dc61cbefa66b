// A cloud of unit mass in the particle-in-cell model, integrated horizontally. With flags it writes
// the profile in a constant diffusivity above a reflecting ground. Without, it reproduces Figure 2
// of Wüneke, Schultz and Voelz, and refines the grid.

#include <algorithm>
#include <cmath>
#include <cstdio>

#include <waft/evaluation/diffusion_solutions.hpp>
#include <waft/pic/pic.hpp>

#include "report.hpp"

namespace {

using namespace waft;

constexpr double wind_speed = 5;

struct Case {
  double height;
  double time;
  double sigma;  ///< of the exact cloud at the end, with no ground
  Eigen::Index cells = 48;
  Eigen::Index particles = 400'000;
  LowestLayer lowest_layer = LowestLayer::interpolated;
};

struct Profile {
  Eigen::ArrayXd z;
  Eigen::ArrayXd simulated;
  Eigen::ArrayXd exact;
  double error;        ///< the largest, in % of the exact peak
  double sigma_error;  ///< in %
};

/// The cells start at a fiftieth of the last σ, so the grid has the cloud for all but 0.2% of its
/// growth in variance.
template <class Diffusivity>
Profile profile_of(const Diffusivity& diffusivity, double wind, const Case& chosen) {
  const double first = chosen.sigma / 50;
  ParticleInCell model(
      UniformWind(wind), diffusivity,
      ExpandingGrid{.spacing = {first, first, first}, .shape = {24, 24, chosen.cells}},
      {.seed = 1, .lowest_layer = chosen.lowest_layer});
  model.release(Puff{.position = {0, 0, chosen.height}, .particles = chosen.particles});
  model.advance_to(chosen.time);

  const Grid<3> cells = model.grid();
  const Eigen::Index levels = cells.shape().z();
  const Eigen::ArrayXd concentrations = model.concentration(cells).values();
  Profile found{};
  found.z = Eigen::ArrayXd::LinSpaced(levels, cells.origin().z(), cells.node(cells.size() - 1).z());
  found.simulated = concentrations.reshaped(cells.stride(2), levels).colwise().sum() *
                    cells.spacing().x() * cells.spacing().y();
  found.exact = found.z.unaryExpr([&](double z) {
    return gaussian_profile(z, chosen.height, chosen.sigma, diffusivity.layer());
  });
  const auto sigma = [&](const Eigen::ArrayXd& c) {
    const double centre = (c * found.z).sum() / c.sum();
    return std::sqrt((c * (found.z - centre).square()).sum() / c.sum());
  };
  found.error = 100 * (found.simulated - found.exact).abs().maxCoeff() / found.exact.maxCoeff();
  found.sigma_error = 100 * (sigma(found.simulated) / sigma(found.exact) - 1);
  return found;
}

bool write_profile(validation::Table& table, const validation::Flags& flags) {
  const double k = flags.positive("--kz", 10);
  const double time = flags.positive("--time", 600);
  const Profile found =
      profile_of(ConstantDiffusivity({.vertical = k, .horizontal = k, .layer = {.ground = 0}}), 0,
                 {.height = flags.non_negative("--height", 100),
                  .time = time,
                  .sigma = std::sqrt(2 * k * time)});
  table.columns({"z", "c"}, flags.has("--out"));
  for (Eigen::Index level = 0; level < found.z.size(); ++level) {
    table.row({found.z[level], found.simulated[level]});
  }
  std::printf("It is within %.2f%% of the Gaussian peak, and sigma is off by %.2f%%.\n",
              found.error, found.sigma_error);
  return true;
}

bool reproduce_paper(validation::Table& table) {
  std::puts(
      "A source at 100 m in class D, 3 km downwind: errors in %, against the Gaussian cloud\n");
  std::printf("%8s %14s %7s %10s %12s %8s\n", "ground", "lowest layer", "levels", "particles",
              "of the peak", "sigma");
  table.columns({"ground", "z", "c", "gaussian"}, true);
  const auto run = [&](bool ground, const Case& chosen) {
    Profile found = profile_of(
        PasquillDiffusivity({.speed = wind_speed, .layer = ground ? Layer{.ground = 0} : Layer()}),
        wind_speed, chosen);
    std::printf("%8s %14s %7td %10td %12.2f %8.2f\n", ground ? "yes" : "no",
                chosen.lowest_layer == LowestLayer::sampled ? "sampled" : "interpolated",
                chosen.cells, chosen.particles, found.error, found.sigma_error);
    return found;
  };

  // σz is that of Briggs (1973) for class D.
  const Case paper{.height = 100,
                   .time = 3000 / wind_speed,
                   .sigma = 0.06 * 3000 / std::sqrt(1 + 0.0015 * 3000)};
  bool passed = true;
  for (const bool ground : {false, true}) {
    const Profile found = run(ground, paper);
    for (Eigen::Index level = 0; level < found.z.size(); ++level) {
      table.row({ground ? 1.0 : 0.0, found.z[level], found.simulated[level], found.exact[level]});
    }
    if (ground) {
      validation::result("within %.2f%% of the peak, and %.2f%% in σ", found.error,
                         std::abs(found.sigma_error));
    }
    passed = passed && found.error < 5 && std::abs(found.sigma_error) < 3;
  }

  Case other = paper;
  other.lowest_layer = LowestLayer::sampled;
  run(true, other);
  other = paper;
  other.cells = 24;
  const double coarse = run(false, other).error;
  other.cells = 96;
  other.particles = 1'600'000;
  return run(false, other).error < coarse / 2 && passed;
}

}  // namespace

int main(int argc, char** argv) {
  return validation::run(argc, argv, "[--kz K] [--time T] [--height H]",
                         [](validation::Table& table, const validation::Flags& flags) {
                           return flags.give_a_case() ? write_profile(table, flags)
                                                      : reproduce_paper(table);
                         });
}
