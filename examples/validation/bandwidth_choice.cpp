// The automatic bandwidth against the best isotropic one, in the puff case of Shao and Yee (2004).

#include <cmath>
#include <cstdio>
#include <vector>

#include <waft/waft.hpp>

#include "puff_case.hpp"
#include "report.hpp"

namespace {

using namespace waft;

/// Boxes much smaller than any kernel, over five standard deviations of a cloud.
Grid<3> boxes_round(const Eigen::Matrix3Xd& cloud, double ground) {
  const Eigen::Vector3d mean = cloud.rowwise().mean();
  const Eigen::Vector3d sigma = (cloud.colwise() - mean).rowwise().norm() / std::sqrt(cloud.cols());
  const Eigen::Vector3d spacing = sigma.cwiseQuotient(Eigen::Vector3d(8, 8, 20));
  Eigen::Vector3d origin = mean - 5 * sigma;
  origin.z() = ground + spacing.z() / 2;
  return Grid<3>({origin, spacing, {81, 81, 124}});
}

bool compare(validation::Table& table) {
  constexpr Eigen::Index many = 5'000'000;
  constexpr int repeats = 4;
  const Layer layer = puff_case::drift().layer();
  const std::vector<Eigen::Matrix3Xd> clouds =
      puff_case::six_clouds(repeats * puff_case::particles);
  const Eigen::VectorXd masses =
      Eigen::VectorXd::Constant(puff_case::particles, 1.0 / puff_case::particles);
  Dispersion reference(puff_case::drift(), BoxCounter(), {.seed = 2});
  reference.release(Puff{.position = {0, 0, 1}, .mass = 1, .particles = many});

  std::puts(
      "Integrated squared error with 50,000 particles, in % of the integrated square, over four\n"
      "clouds. The best isotropic bandwidth is found afresh for each time.\n");
  table.columns({"t", "best_h", "its_error", "automatic", "h_x", "h_y", "h_z"});
  bool passed = true;
  double worst = 0;
  for (int t = 0; t < 6; ++t) {
    reference.advance_to(10 * (t + 1));
    const Grid<3> grid = boxes_round(clouds[t], layer.ground);
    const Eigen::ArrayXd truth = reference.concentration(grid).values();
    // The count's own Poisson noise adds this much to every sum of squares.
    const double noise = truth.sum() / (many * grid.cell_volume());

    const auto cloud = [&](int n) {
      return clouds[t].middleCols(n * masses.size(), masses.size());
    };
    const auto error_with = [&](const PerAxis& bandwidth) {
      const CellListKDE<Quadweight> kde({.bandwidth = bandwidth, .mirror = layer});
      double sum = 0;
      for (int n = 0; n < repeats; ++n) {
        sum += (kde.estimate(cloud(n), masses, grid).values() - truth).square().sum() - noise;
      }
      return 100 * sum / (repeats * (truth.square().sum() - noise));
    };

    double best_h = 0.3;
    double least = error_with(best_h);
    for (double error = error_with(1.05 * best_h); error < least;
         error = error_with(1.05 * best_h)) {
      least = error;
      best_h *= 1.05;
    }
    const double automatic = error_with({});
    const Eigen::Vector3d h =
        CellListKDE<Quadweight>({.mirror = layer}).fitted(cloud(0), masses).bandwidth().in<3>();
    table.row({reference.time(), best_h, least, automatic, h.x(), h.y(), h.z()});
    worst = std::max(worst, automatic / least);
    passed &= best_h > 0.3 && automatic <= least;
  }
  validation::result("the square error is at most %.2f of it", worst);
  return passed;
}

}  // namespace

int main(int argc, char** argv) { return validation::run(argc, argv, compare); }
