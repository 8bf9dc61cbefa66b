// Project Prairie Grass: the crosswind-integrated profile 100 m from a continuous source, as in
// Figures 2 and 3 of Shao and Yee (2004).

#include <cstdio>

#include <waft/waft.hpp>

#include "report.hpp"

namespace {

using namespace waft;
using Profile = Eigen::Array<double, 9, 1>;

// The normalised profile does not depend on u*, and hardly on the depth.
constexpr double friction_velocity = 0.4;

/// u* Cy / Q, in 1/m.
template <class Estimator>
Profile simulate(const Estimator& estimator, Eigen::Index particles, const Profile& heights) {
  const NeutralSL air(
      {.friction_velocity = friction_velocity, .roughness_length = 0.006, .depth = 1000});
  const Dispersion model(ThomsonDrift{air}, estimator, {.seed = 1});
  const ContinuousSource source{.position = {0, 0, 0.46}, .rate = 1, .particles = particles};

  Eigen::Matrix2Xd tower(2, heights.size());
  tower.row(0).setConstant(100);
  tower.row(1) = heights;
  return friction_velocity * model.steady_crosswind_integrated(source, tower).values();
}

bool compare(validation::Table& table) {
  const Profile heights{0.5, 1, 1.5, 2.5, 4.5, 7.5, 10.5, 13.5, 17.5};
  // The mean of runs 20, 26, 30, 33, 45, 49, 57, 61 and 62, measured by Barad and colleagues
  // (1958), with each tower profile scaled to its arc's integral at 1.5 m.
  const Profile observed{.01159, .01102, .01036, .00868, .00559, .00267, .00127, .00059, .00024};

  const CellListKDE<Quadweight> kernel({.bandwidth = 2});
  const BoxCounter boxes({.size = {2, 0.1}});
  const auto smooth = validation::timed([&] { return simulate(kernel, 5'000, heights); });
  const auto few = validation::timed([&] { return simulate(boxes, 5'000, heights); });
  const auto many = validation::timed([&] { return simulate(boxes, 50'000, heights); });

  std::puts("Prairie Grass, 100 m downwind: u* Cy / Q in 1/m, at heights z in m\n");
  table.columns({"z", "observed", "kernel_5000", "box_5000", "box_50000"});
  for (Eigen::Index i = 0; i < heights.size(); ++i) {
    table.row({heights[i], observed[i], smooth.first[i], few.first[i], many.first[i]});
  }
  std::printf("%28s%12.3f s%12.3f s%12.3f s\n\n", "time taken", smooth.second, few.second,
              many.second);

  const Profile ratio = smooth.first / observed;
  std::printf("Up to 1.5 m, the kernel estimate is %.0f%% of the observed value.\n",
              100 * ratio.head<3>().mean());
  std::puts("No constant of the model is tuned to these measurements.");
  return (ratio > 0.5 && ratio < 2).all();
}

}  // namespace

int main(int argc, char** argv) { return validation::run(argc, argv, compare); }
