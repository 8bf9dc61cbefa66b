// What halving the default step does to concentrations, deposits and footprints.

#include <cmath>
#include <cstdint>
#include <cstdio>

#include <waft/waft.hpp>

#include "block_case.hpp"
#include "report.hpp"

namespace {

using namespace waft;

struct Sample {
  Eigen::ArrayXd values;
  Eigen::ArrayXd errors;
};

struct Site {
  double height;  ///< of the source and the sensor
  double length;  ///< of a box; there are four along the wind
  double duration;
  Eigen::Index particles;
  Eigen::Vector3d origin = Eigen::Vector3d::Zero();
};

const Removal dust{.deposition_velocity = 0.01, .settling_velocity = 0.01};

Sample sample_of(const Field<>& field) { return {field.values(), field.standard_errors()}; }

template <class Model>
Sample concentration(const Model& model, const Site& site) {
  const Grid<2> boxes({.origin = {site.origin.x() + site.length, site.origin.z() + site.height / 2},
                       .spacing = {site.length, site.height},
                       .shape = {4, 2}});
  const ContinuousSource source{.position = site.origin + Eigen::Vector3d(0, 0, site.height),
                                .particles = site.particles};
  return sample_of(Dispersion(model, BoxCounter(), {.removal = {.decay_rate = 1 / site.duration}})
                       .steady_crosswind_integrated(source, boxes, {.standard_errors = true}));
}

template <class Model>
Sample deposit(const Model& model, const Site& site) {
  constexpr int groups = 20;
  const Grid<2> map({.origin = {site.origin.x() + site.length, 0},
                     .spacing = {site.length, 1e6},
                     .shape = {4, 1}});
  Eigen::ArrayXXd maps(4, groups);
  for (std::uint64_t seed = 0; seed < groups; ++seed) {
    Dispersion run(model, BoxCounter(), {.seed = seed, .removal = dust, .deposit_grid = map});
    run.release(Puff{.position = site.origin + Eigen::Vector3d(0, 0, site.height),
                     .particles = site.particles / groups});
    run.advance_to(site.duration);
    maps.col(seed) = run.dry_deposit().values();
  }
  const Eigen::ArrayXd mean = maps.rowwise().mean();
  return {mean,
          ((maps.colwise() - mean).square().rowwise().sum() / (groups * (groups - 1))).sqrt()};
}

template <class Model>
Sample footprint(const Model& model, const Site& site) {
  const Grid<2> map({.origin = {site.origin.x() + site.length, 0},
                     .spacing = {site.length, 1e6},
                     .shape = {4, 1}});
  const Sensor sensor{.position = site.origin + Eigen::Vector3d(5 * site.length, 0, site.height),
                      .particles = site.particles};
  return sample_of(Dispersion(model, BoxCounter(), {.removal = {.decay_rate = 1 / site.duration}})
                       .footprint(sensor, map, {.standard_errors = true}));
}

/// The largest change beyond three standard errors, the change of the sum, and its noise, as
/// fractions. Boxes with under a twentieth of the peak are left out of the first.
Eigen::Array3d change(const Sample& whole, const Sample& half) {
  const Eigen::ArrayXd noise = (whole.errors.square() + half.errors.square()).sqrt();
  const Eigen::ArrayXd beyond =
      ((whole.values - half.values).abs() - 3 * noise).max(0) / half.values;
  return {(half.values > half.values.maxCoeff() / 20).select(beyond, 0).maxCoeff(),
          whole.values.sum() / half.values.sum() - 1, noise.matrix().norm() / half.values.sum()};
}

bool check(validation::Table& table) {
  table.columns({"concentration", "concentration_sum", "concentration_noise", "deposit",
                 "deposit_sum", "deposit_noise", "footprint", "footprint_sum", "footprint_noise"},
                true);
  std::puts(
      "Changes in %: the largest beyond three standard errors, that of the sum, and its noise\n");
  std::printf("%-28s%20s%20s%20s\n", "", "concentration", "deposit", "footprint");
  bool passed = true;
  double worst = 0;
  const auto compare = [&](const char* name, const Site& site, const auto& whole,
                           const auto& half) {
    Eigen::Array<double, 9, 1> found;
    found << change(concentration(whole, site), concentration(half, site)),
        change(deposit(whole, site), deposit(half, site)),
        change(footprint(whole, site), footprint(half, site));
    found *= 100;
    std::printf("%-28s", name);
    for (int n = 0; n < 9; n += 3) {
      std::printf("%8.1f%6.1f%6.1f", found[n], found[n + 1], found[n + 2]);
    }
    std::puts("");
    std::fflush(stdout);
    table.row({found.begin(), found.end()});
    worst = std::max({worst, found[0], found[3], found[6]});
    passed = passed && found.allFinite() && std::max({found[0], found[3], found[6]}) < 2;
  };
  const auto langevin = [&](const char* name, const Site& site, const auto& drift) {
    compare(name, site, Splitting(drift),
            Splitting(drift, {.step_fraction = SplittingOptions().step_fraction / 2}));
  };
  const auto layer = [](double length) -> AirColumn {
    return BoundaryLayer({.friction_velocity = 0.3,
                          .roughness_length = 0.1,
                          .obukhov_length = length,
                          .mixing_height = 500});
  };

  langevin("stable", {2, 20, 100, 200'000}, ThomsonDrift(layer(30)));
  langevin("neutral", {2, 20, 100, 200'000}, ThomsonDrift(layer(1e9)));
  langevin("convective, skewed", {50, 150, 500, 100'000}, SkewedDrift(layer(-10)));
  const AirColumn neutral = layer(1e9);
  compare("neutral, random walk", {2, 20, 100, 150'000},
          RandomWalk(neutral, ProfileDiffusivity(neutral)),
          RandomWalk(neutral, ProfileDiffusivity(neutral),
                     {.step_fraction = RandomWalkOptions().step_fraction / 2}));
  langevin("the roof of the block", {0.5, 1, 2, 200'000, {12.5, 7, block_case::Filling{}.roof}},
           ThomsonDrift(block_case::flow()));
  validation::result("no box changes by more than %.1f%% beyond its noise", worst);
  return passed;
}

}  // namespace

int main(int argc, char** argv) { return validation::run(argc, argv, check); }
