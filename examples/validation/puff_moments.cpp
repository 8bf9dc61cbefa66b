// The errors of both integrators in the puff case of Shao and Yee (2004), at 60 s.

#include <cstdio>

#include <waft/waft.hpp>

#include "puff_case.hpp"
#include "report.hpp"

namespace {

using namespace waft;
using Moments = Eigen::Array<double, 5, 1>;

/// Mean x, mean z, σx, σy and σz. Their sampling error is under 0.05%.
template <class Transport>
Moments moments_with(const Transport& transport) {
  auto model = puff_case::released(transport, 5'000'000, all_threads);
  model.advance_to(60);
  const auto positions = model.particles().positions().array();
  const Eigen::Array3d mean = positions.rowwise().mean();
  const Eigen::Array3d sigma = (positions.colwise() - mean).square().rowwise().mean().sqrt();
  return {mean.x(), mean.z(), sigma.x(), sigma.y(), sigma.z()};
}

bool compare(validation::Table& table) {
  const auto drift = puff_case::drift();
  // From an independent program: two million particles, and second-order steps of 0.05 τ.
  const Moments converged{83.86, 4.737, 14.36, 8.146, 3.965};

  std::puts(
      "The puff case at 60 s: errors in %, for Euler (order 1) and the splitting (order 2)\n");
  table.columns({"order", "step_fraction", "mean_x", "mean_z", "sigma_x", "sigma_y", "sigma_z"});
  const auto worst_error = [&](int order, double fraction, const Moments& moments) {
    const Moments e = 100 * (moments / converged - 1);
    table.row({static_cast<double>(order), fraction, e[0], e[1], e[2], e[3], e[4]});
    return e.abs().maxCoeff();
  };
  const double euler = worst_error(1, EulerOptions().step_fraction, moments_with(Euler(drift)));
  const double standard = worst_error(2, SplittingOptions().step_fraction, moments_with(drift));
  for (const double fraction : {0.4, 0.1}) {
    worst_error(2, fraction, moments_with(Splitting(drift, {.step_fraction = fraction})));
  }
  validation::result("every moment within %.2f%%; with Euler steps, %.2f%%", standard, euler);
  return standard <= euler && standard < 0.6;
}

}  // namespace

int main(int argc, char** argv) { return validation::run(argc, argv, compare); }
