// Releases a kilogram of tracer one metre above grass, and finds it again a minute later.

#include <cmath>
#include <iostream>

#include <waft/waft.hpp>

int main() {
  using namespace waft;
  const NeutralSL air({.friction_velocity = 0.1, .roughness_length = 0.006, .depth = 1000});

  Dispersion<ThomsonDrift<NeutralSL>, CellListKDE<Quadweight>> model(
      ThomsonDrift{air}, CellListKDE<Quadweight>({.bandwidth = 2}), {.seed = 1});
  model.release(Puff{.position = {0, 0, 1}, .mass = 1, .particles = 50'000});
  model.advance_to(60);

  const Grid<3> grid({.origin = {0, -40, 0.25}, .spacing = {1, 1, 0.5}, .shape = {161, 81, 80}});
  const auto field = model.concentration(grid);

  Eigen::Index peak = 0;
  const double highest = field.values().maxCoeff(&peak);
  const double mass = field.values().sum() * grid.cell_volume();
  std::cout << "peak: " << highest << " kg/m3 at " << grid.node(peak).transpose() << " m\n"
            << "mass on the grid: " << mass << " kg\n";
  return std::abs(mass - 1) < 0.01 ? 0 : 1;
}
