// The flow behind a grid, computed by the k-ε model, and the plume of `grid_turbulence` in it.

#include <cstdio>

#include <waft/sph/sph.hpp>

#include "grid_case.hpp"
#include "report.hpp"

namespace {

bool check(validation::Table& table) {
  const waft::GridTurbulenceSolution exact({.speed = 2, .tke = 0.06, .dissipation = 0.1});
  std::puts("The largest errors: of k and ε as fractions, and of C over its maximum");
  table.columns({"dimensions", "t_over_tl", "k", "epsilon", "c"});
  bool passed = true;
  Eigen::Array3d worst = Eigen::Array3d::Zero();
  for (const int dimensions : {2, 3}) {
    for (const double age : grid_case::stations) {
      const auto [profile, tke, dissipation] = dimensions == 2
                                                   ? grid_case::computed<2>(exact, age, 6)
                                                   : grid_case::computed<3>(exact, age, 4);
      table.row({1.0 * dimensions, age, tke, dissipation, profile.error});
      worst = worst.max(Eigen::Array3d(tke, dissipation, profile.error));
      passed = passed && tke < 0.02 && dissipation < 0.02 && profile.error < 0.02;
    }
  }
  validation::result("k within %.1f%%, ε within %.1f%%, and C within %.3f of its maximum",
                     100 * worst[0], 100 * worst[1], worst[2]);
  return passed;
}

}  // namespace

int main(int argc, char** argv) { return validation::run(argc, argv, check); }
