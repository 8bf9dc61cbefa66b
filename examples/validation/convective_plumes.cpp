// Plumes in a convective layer. Downdraughts are wider than updraughts, so an elevated plume's
// maximum comes down. A ground plume has nowhere to go but up, and lifts off.

#include <cstdio>

#include "convective_case.hpp"
#include "report.hpp"

namespace {

bool check(validation::Table& table) {
  std::puts("The height of the maximum over h, against X = w* t / h, with h / L = -200\n");
  table.columns({"X", "high_skewed", "high_gaussian", "low_skewed", "low_gaussian"});
  const waft::SkewedDrift skewed(convective_case::air());
  const waft::ThomsonDrift gaussian(convective_case::air());
  Eigen::ArrayXXd heights(convective_case::times, 4);
  heights << convective_case::peak_heights(skewed, 0.5, 400'000),
      convective_case::peak_heights(gaussian, 0.5, 400'000),
      convective_case::peak_heights(skewed, 0.05, 400'000),
      convective_case::peak_heights(gaussian, 0.05, 400'000);
  for (int n = 0; n < heights.rows(); ++n) {
    table.row({(n + 1) * convective_case::interval, heights(n, 0), heights(n, 1), heights(n, 2),
               heights(n, 3)});
  }
  validation::result("the high maximum comes down to %.2f h, and the low one rises to %.2f h",
                     heights.col(0).minCoeff(), heights.col(2).maxCoeff());
  return heights.col(0).minCoeff() < 0.25 && heights.col(2).maxCoeff() > 0.5;
}

}  // namespace

int main(int argc, char** argv) { return validation::run(argc, argv, check); }
