// A guide with two or three levels, downscaled over rough ground, beside the logarithmic truth.

#include <cstdio>

#include <waft/downscaling/downscaling.hpp>

#include "report.hpp"
#include "rough_ground_case.hpp"

namespace {

bool check(validation::Table& table) {
  bool passed = true;
  table.columns({"guide_levels", "z", "truth", "interpolated", "downscaled"}, true);
  double worst = 0;
  for (const int levels : {2, 3}) {
    const auto found = rough_ground_case::run(levels, {32, 12}, 400);
    for (Eigen::Index n = 0; n < found.heights.size(); ++n) {
      table.row({1.0 * levels, found.heights[n], found.truth[n], found.interpolated[n],
                 found.downscaled[n]});
    }
    const double before = found.error_of(found.interpolated);
    const double after = found.error_of(found.downscaled);
    const double share = found.logarithmic_share(found.downscaled);
    worst = std::max(worst, after / before);
    std::printf(
        "%d levels: the rms error goes from %.2f to %.2f m/s, and R² in ln z from %.3f to %.3f\n",
        levels, before, after, found.logarithmic_share(found.interpolated), share);
    passed = passed && after < before && share > 0.98;
  }
  validation::result("the rms error is at most %.2f of interpolation's", worst);
  return passed;
}

}  // namespace

int main(int argc, char** argv) { return validation::run(argc, argv, check); }
