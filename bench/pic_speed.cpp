// The particle-in-cell model: against a plain scalar version, against the number of particles, and
// in a grid that is nearly empty.

#include <cstdio>
#include <string>

#include <waft/pic/pic.hpp>

#include "../tests/support/memory.hpp"
#include "../tests/support/scalar_pic.hpp"
#include "ratios.hpp"

namespace {

using namespace waft;

constexpr int cells = 48;
constexpr int steps = 40;
constexpr double step = 0.1;
const UniformWind wind(1, 0.5, 0);
const ConstantDiffusivity mixing({.vertical = 1, .horizontal = 1, .layer = {.ground = 0}});

Grid<3> metre_cells(const Grid<3>::Indices& shape) {
  return Grid<3>({.origin = {0.5, 0.5, 0.5}, .spacing = {1, 1, 1}, .shape = shape});
}

/// A Gaussian cloud with σ = 4 cells.
auto released(Eigen::Index particles, int threads) {
  const Grid<3> grid = metre_cells({cells, cells, cells});
  const Eigen::Matrix3Xd offsets = grid.nodes().colwise() - Eigen::Vector3d(22, 23, 12);
  ParticleInCell model(wind, mixing, grid, {.threads = threads, .fixed_step = step});
  model.release(GridField<3>(grid, (offsets.colwise().squaredNorm().array() / -32).exp()),
                particles);
  return model;
}

void add_library(const std::string& name, Eigen::Index particles, int threads) {
  bench::add(name, [start = released(particles, threads), particles] {
    auto model = start;
    model.advance_to(steps * step);
    return static_cast<double>(steps * particles);
  });
}

Eigen::Matrix3Xd scalar_run(Eigen::Matrix3Xd positions) {
  support::ScalarPic plain(cells, {1, 0.5, 0}, 1);
  for (int n = 0; n < steps; ++n) {
    plain.step(positions, step);
  }
  return positions;
}

void measure_sparse_grid() {
  const double bytes = support::peak_bytes([] {
    const Grid<3> block(
        {.origin = {450.5, 450.5, 0.5}, .spacing = {1, 1, 1}, .shape = {100, 100, 100}});
    ParticleInCell model(wind, mixing, metre_cells({1000, 1000, 1000}));
    model.release(GridField<3>(block, Eigen::ArrayXd::Ones(block.size())), 10 * block.size());
    model.advance_to(10);
    benchmark::DoNotOptimize(model.concentration(block).values().sum());
  });
  std::printf("1e9 cells, 1e6 of them filled with 1e7 particles: %.0f MB\n", bytes / 1e6);
}

}  // namespace

int main(int argc, char** argv) {
  measure_sparse_grid();
  bench::add("scalar/1e6", [start = released(1'000'000, 1).particles().positions] {
    benchmark::DoNotOptimize(scalar_run(start).sum());
    return static_cast<double>(steps * start.cols());
  });
  add_library("library/1e5", 100'000, 1);
  add_library("library/1e6", 1'000'000, 1);
  add_library("library/1e7", 10'000'000, 1);
  add_library("library/1e6/two_threads", 1'000'000, 2);
  return bench::run(
      argc, argv,
      {{"one thread, against the scalar version", "library/1e6", "scalar/1e6"},
       {"two threads against one", "library/1e6/two_threads", "library/1e6"},
       {"particle steps a second with 1e6 particles, against 1e5", "library/1e6", "library/1e5"},
       {"particle steps a second with 1e7 particles, against 1e6", "library/1e7", "library/1e6"}});
}
