// Shao and Yee (2004) say that in Prairie Grass 5,000 particles with a kernel are as good as 50,000
// in boxes of 2 m by 0.1 m. This finds the true factor, and how it falls with better boxes.

#include <array>
#include <cmath>
#include <cstdint>
#include <cstdio>

#include <waft/waft.hpp>

#include "prairie_grass_case.hpp"
#include "report.hpp"

namespace {

using namespace waft;
using prairie_grass_case::Profile;
using prairie_grass_case::simulate;

bool compare(validation::Table& table) {
  constexpr Eigen::Index few = 5'000;
  constexpr Eigen::Index many = 5'000'000;
  constexpr int seeds = 200;
  const Profile truth = simulate(BoxCounter({.size = {2, 0.1}}), many, seeds);
  const auto square_error = [&](const auto& estimator) {
    double sum = 0;
    for (std::uint64_t seed = 0; seed < seeds; ++seed) {
      sum += (simulate(estimator, few, seed) - truth).square().mean();
    }
    return sum / seeds;
  };

  // Such small boxes have no bias to speak of, so their square error falls as one over the
  // particles.
  const double papers = square_error(BoxCounter({.size = {2, 0.1}}));
  const auto report = [&](double is_kernel, double length, double height, double error) {
    table.row(
        {is_kernel, length, height, 100 * std::sqrt(error) / truth.maxCoeff(), papers / error});
    return papers / error;
  };

  std::puts(
      "5,000 particles: the rms error in % of the peak, and how many times more particles the\n"
      "paper's boxes need to match it. A size of 0 is the automatic bandwidth.\n");
  table.columns({"is_kernel", "size_x", "size_z", "error", "factor"});
  report(0, 2, 0.1, papers);
  for (const double height : {0.5, 1.0, 2.0}) {
    report(0, 10 * height, height, square_error(BoxCounter({.size = {10 * height, height}})));
  }
  const auto factor_at = [&](double h) {
    return report(1, h, h,
                  square_error(CellListKDE<Quadweight>({.bandwidth = h > 0 ? h : PerAxis()})));
  };
  const std::array factors{factor_at(1), factor_at(2), factor_at(3), factor_at(0)};
  validation::result("%.0f times at h = 2 m, and %.0f with the automatic bandwidth", factors[1],
                     factors[3]);
  return factors[3] > 1;
}

}  // namespace

int main(int argc, char** argv) { return validation::run(argc, argv, compare); }
