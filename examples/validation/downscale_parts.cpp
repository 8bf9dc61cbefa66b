// The parts of the downscaling: the transport's cost beside the optimum, the order of the Poisson
// solver, and how the statistical error falls.

#include <cmath>
#include <cstdio>
#include <random>

#include <waft/downscaling/downscaling.hpp>

#include "report.hpp"
#include "transport_optimum.hpp"

namespace {

using namespace waft;

template <int D>
bool compare_transport(validation::Table& table, int across, int per_cell) {
  using Vector = typename Grid<D>::Vector;
  const Grid<D> grid({.origin = Vector::Constant(0.5),
                      .spacing = Vector::Ones(),
                      .shape = Grid<D>::Indices::Constant(across)});
  std::mt19937_64 engine(1);
  const auto anywhere = [&] { return across * static_cast<double>(engine() >> 11U) * 0x1p-53; };
  Eigen::Array3d mean = Eigen::Array3d::Zero();
  constexpr int clouds = 10;
  for (int cloud = 0; cloud < clouds; ++cloud) {
    const auto [places, cells, any] = transport_optimum::ratios<D>(
        Eigen::MatrixXd::NullaryExpr(D, grid.size() * per_cell, anywhere), grid);
    mean += Eigen::Array3d(places, cells, any) / clouds;
  }
  table.row({D, 1.0 * across, 1.0 * per_cell, mean[0], mean[1], mean[2]});
  return D > 1 || (mean.head<2>() < 1 + 1e-9).all();
}

/// The largest error for p = exp(x) sin(2y + z), whose gradient crosses every side.
double poisson_error(int cells) {
  const Eigen::Vector3d spacing = Eigen::Vector3d(1, 1.5, 0.7) / cells;
  const Grid<3> grid({.origin = spacing / 2, .spacing = spacing, .shape = {cells, cells, cells}});
  const Eigen::Array3Xd at = grid.nodes();
  const Eigen::ArrayXd exact = at.row(0).exp() * (2 * at.row(1) + at.row(2)).sin();
  const auto gradient = [](const Eigen::Vector3d& p, const Eigen::Vector3d& normal) {
    const double cos = std::cos(2 * p.y() + p.z());
    return std::exp(p.x()) * normal.dot(Eigen::Vector3d(std::sin(2 * p.y() + p.z()), 2 * cos, cos));
  };
  const auto solution = solve_poisson(grid, -4 * exact, {.normal_gradient = gradient});
  return (solution.potential.values() - exact + exact.mean()).abs().maxCoeff();
}

/// The rms departure of the cells' means from a uniform wind, over σ.
double wind_noise(int per_cell) {
  Downscaler box(
      HomogeneousTurbulence({.wind = {5, 2, 0}, .sigma = {1, 1, 1}, .dissipation = 1e-3}),
      {.high = {400, 400, 400}, .shape = {10, 10, 10}, .particles_per_cell = per_cell});
  box.advance_to(100);
  const FlowArrays flow = box.arrays();
  return std::sqrt(((flow.u - 5).square() + (flow.v - 2).square() + flow.w.square()).mean() / 3);
}

bool check(validation::Table& table) {
  std::puts("The triangular transport's cost over the optimum, for random clouds");
  table.columns({"dimensions", "cells_across", "per_cell", "same_places", "same_cells", "any"});
  bool passed = compare_transport<1>(table, 16, 32);
  passed = compare_transport<2>(table, 4, 32) && passed;
  passed = compare_transport<3>(table, 3, 32) && passed;
  passed = compare_transport<3>(table, 4, 16) && passed;

  std::puts("\nThe Poisson solver\n cells     error  order");
  double order = 0;
  for (const int cells : {11, 23, 47}) {
    const double error = poisson_error(2 * cells + 1);
    order = std::log(poisson_error(cells) / error) / std::log(2 + 1.0 / cells);
    std::printf("%6d %9.2e %6.2f\n", 2 * cells + 1, error, order);
    passed = passed && order > 1.9;
  }

  // 3000 means, of which about half are independent, put each figure within 2% of its expectation.
  std::puts("\nA uniform wind\n particles  error / σ  times √particles");
  const double first = 5 * wind_noise(25);
  for (const int per_cell : {25, 100, 400, 1600}) {
    const double noise = wind_noise(per_cell);
    std::printf("%10d %10.4f %17.3f\n", per_cell, noise, noise * std::sqrt(per_cell));
    passed = passed && std::abs(noise * std::sqrt(per_cell) / first - 1) < 0.11;
  }
  validation::result("order %.2f; noise %.2f σ / √particles", order, first);
  return passed;
}

}  // namespace

int main(int argc, char** argv) { return validation::run(argc, argv, check); }
