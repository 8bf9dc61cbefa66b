// Project Prairie Grass: the crosswind-integrated profile 100 m from a continuous source, as in
// Figures 2 and 3 of Shao and Yee (2004).

#include <cstdio>

#include <waft/waft.hpp>

#include "prairie_grass_case.hpp"
#include "report.hpp"

namespace {

using namespace waft;
using prairie_grass_case::Profile;
using prairie_grass_case::simulate;

bool compare(validation::Table& table) {
  const Profile heights = prairie_grass_case::heights();
  // The mean of runs 20, 26, 30, 33, 45, 49, 57, 61 and 62, measured by Barad and colleagues
  // (1958), with each tower profile scaled to its arc's integral at 1.5 m.
  const Profile observed{.01159, .01102, .01036, .00868, .00559, .00267, .00127, .00059, .00024};

  const CellListKDE<Quadweight> kernel({.bandwidth = 2});
  const BoxCounter boxes({.size = {2, 0.1}});
  const auto smooth = validation::timed([&] { return simulate(kernel, 5'000); });
  const auto few = validation::timed([&] { return simulate(boxes, 5'000); });
  const auto many = validation::timed([&] { return simulate(boxes, 50'000); });

  std::puts("Prairie Grass, 100 m downwind: u* Cy / Q in 1/m, at heights z in m\n");
  table.columns({"z", "observed", "kernel_5000", "box_5000", "box_50000"});
  for (Eigen::Index i = 0; i < heights.size(); ++i) {
    table.row({heights[i], observed[i], smooth.first[i], few.first[i], many.first[i]});
  }
  std::printf("%28s%12.3f s%12.3f s%12.3f s\n\n", "time taken", smooth.second, few.second,
              many.second);

  const Profile ratio = smooth.first / observed;
  std::puts("No constant of the model is tuned to these measurements.");
  validation::result("up to 1.5 m, the kernel estimate is %.0f%% of the observed value",
                     100 * ratio.head<3>().mean());
  return (ratio > 0.5 && ratio < 2).all();
}

}  // namespace

int main(int argc, char** argv) { return validation::run(argc, argv, compare); }
