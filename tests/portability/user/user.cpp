// The spellings that users rely on, built with no optimisation and no -march.

#include <waft/waft.hpp>

int main() {
  using namespace waft;
  const NeutralSL air({.friction_velocity = 0.1, .roughness_length = 0.006, .depth = 1000});

  Dispersion<ThomsonDrift<NeutralSL>, CellListKDE<Quadweight>> model(
      ThomsonDrift{air}, CellListKDE<Quadweight>({.bandwidth = 2}), {.seed = 1, .threads = 1});
  model.release(Puff{.position = {0, 0, 1}, .mass = 1, .particles = 2'000});
  model.advance_to(60);

  const Grid<3> grid({.origin = {0, -25, 0}, .spacing = {2.5, 1, 0.5}, .shape = {51, 51, 51}});
  const auto field = model.concentration(grid);
  const Eigen::Vector3d first = model.particles().position(0);

  const Eigen::Matrix3Xd positions = Eigen::Matrix3Xd::Random(3, 1000);
  const Eigen::VectorXd masses = Eigen::VectorXd::Constant(1000, 1e-3);
  const Eigen::Matrix3Xd receptors = Eigen::Matrix3Xd::Random(3, 10);
  const CellListKDE<Quadweight> kde({.bandwidth = 0.2, .threads = 1});
  const double on_grid = kde.estimate(positions, masses, grid).values().sum();
  const double at_points = kde.estimate(positions, masses, receptors).values().sum();

  // The lowest nodes lie on the ground, where only half of a cell is air.
  const double lowest = field.values().head(51 * 51).sum();
  const double mass = (field.values().sum() - lowest / 2) * grid.cell_volume();
  return mass > 0.98 && mass < 1.01 && first.x() > 0 && on_grid > 0 && at_points > 0 ? 0 : 1;
}
