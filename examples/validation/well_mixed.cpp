// Every drift in every kind of air that it accepts: a tracer that is well mixed must stay so.

#include <cstdio>

#include <waft/evaluation/check_well_mixed.hpp>
#include <waft/waft.hpp>

#include "block_case.hpp"
#include "report.hpp"

namespace {

using namespace waft;

constexpr double tolerance = 0.03;

struct Case {
  const char* name;
  AirColumn air;
  double duration;
};

BoundaryLayer layer(double length, double height, double lid) {
  return BoundaryLayer({.friction_velocity = 0.3,
                        .roughness_length = 0.1,
                        .obukhov_length = length,
                        .mixing_height = height,
                        .wind_from = 200,
                        .lid = lid});
}

std::vector<Case> columns() {
  const auto surface = [](double length) {
    return SurfaceLayer(
        {.friction_velocity = 0.3, .roughness_length = 0.1, .obukhov_length = length, .lid = 20});
  };
  const MeasuredProfile mast({.heights = {2, 10, 12, 40},
                              .speed = {1, 2, 4, 5},
                              .wind_from = {350, 10, 20, 60},
                              .sigma_u = {0.5, 0.6, 1.6, 1},
                              .sigma_v = {0.4, 0.5, 1.2, 0.8},
                              .sigma_w = {0.2, 0.3, 0.9, 0.5},
                              .covariance = {-0.02, -0.08, -0.7, -0.1},
                              .dissipation = {0.02, 0.02, 0.1, 0.01},
                              .skewness = {0.1, 0.8, 0.3, 0.5},
                              .lid = 40});
  return {{"surface layer, L = 10 m", surface(10), 200},
          {"surface layer, neutral", surface(1e9), 200},
          {"surface layer, L = -5 m", surface(-5), 200},
          {"boundary layer, L = 50 m", layer(50, 150, 180), 2000},
          {"boundary layer, neutral", layer(1e9, 500, 600), 4000},
          {"boundary layer, L = -10 m", layer(-10, 1000, 1200), 3000},
          {"measured profile", mast, 300},
          {"series, convective to stable",
           WeatherSeries({{0, 1000, 2000},
                          {layer(-10, 1000, 1200), layer(-50, 500, 1200), layer(50, 150, 1200)}}),
           2000}};
}

bool check(validation::Table& table) {
  table.columns({"case", "drift", "concentration", "mean_velocity", "sigma"}, true);
  std::puts("Largest departures in %, over ten levels; the sampling error is 0.4\n");
  std::printf("%-32s%-10s%14s%14s%14s\n", "", "", "concentration", "mean velocity", "sigma");
  bool passed = true;
  double number = 0;
  Eigen::Array2d largest = Eigen::Array2d::Zero();
  for (const Case& column : columns()) {
    const auto judge = [&](const auto& drift, int kind) {
      const auto found =
          check_well_mixed(drift, {.duration = column.duration, .particles = 600'000});
      // In a series, the velocities are meant to change.
      const bool steady = !detail::has_record(column.air.domain());
      const Eigen::Array3d worst(100 * found.concentration.abs().maxCoeff(),
                                 100 * found.mean_velocity.abs().maxCoeff(),
                                 100 * found.sigma.abs().maxCoeff());
      std::printf("%-32s%-10s%14.1f", column.name, kind == 0 ? "Thomson" : "skewed", worst[0]);
      if (steady) {
        std::printf("%14.1f%14.1f", worst[1], worst[2]);
      }
      std::puts("");
      table.row({number, 1.0 * kind, worst[0], worst[1], worst[2]});
      const double judged = steady ? worst.maxCoeff() : worst[0];
      largest[0] = std::max(largest[0], judged);
      passed = passed && judged < 100 * tolerance;
    };
    judge(ThomsonDrift(column.air), 0);
    judge(SkewedDrift(column.air), 1);
    ++number;
  }

  std::printf("\n%-32s%10s%10s%10s%10s%10s\n", "A room with a block", "levels", "boxes", "faces",
              "fastest", "inside");
  const auto print = [](const char* name, const block_case::Mixing& found) {
    std::printf("%-32s%10.1f%10.1f%10.1f%10.1f%10td\n", name, 100 * found.levels, 100 * found.boxes,
                100 * found.block, found.fastest, found.inside);
  };
  const auto judge = [&](const char* name, const auto& found) {
    print(name, found);
    largest[1] = std::max({largest[1], 100 * found.levels, 100 * found.boxes, 100 * found.block});
    passed = passed && std::max({found.levels, found.boxes, found.block}) < tolerance &&
             found.fastest < 7 && found.inside == 0;
  };
  for (const bool full_stress : {true, false}) {
    judge(full_stress ? "Thomson, full stress" : "Thomson, TKE",
          block_case::mixing_of(ThomsonDrift(block_case::flow(full_stress)), 500'000, 60));
  }
  const GriddedFlow flow = block_case::flow(false);
  judge("random walk, TKE",
        block_case::mixing_of(RandomWalk(flow, ProfileDiffusivity(flow)), 300'000, 30));
  validation::result("within %.1f%% in layers, and %.1f%% round a block", largest[0], largest[1]);
  return passed;
}

}  // namespace

int main(int argc, char** argv) { return validation::run(argc, argv, check); }
