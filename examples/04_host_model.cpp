// A host model that owns the time loop and the particle arrays. waft borrows them for each call.

#include <cmath>
#include <cstdint>
#include <iostream>
#include <vector>

#include <waft/waft.hpp>

int main() {
  using namespace waft;
  using Transport = Splitting<ThomsonDrift<NeutralSL>>;
  constexpr Eigen::Index emitted_each_step = 2000;
  constexpr double host_step = 10;  // s
  constexpr double rate = 0.01;     // kg/s

  std::vector<double> positions;  // x, y, z of each particle in turn
  std::vector<double> states;
  std::vector<double> masses;
  std::vector<std::uint32_t> step_counts;
  const Grid<3> grid({.origin = {0, -150, 1}, .spacing = {5, 2, 2}, .shape = {161, 151, 80}});

  double mass_on_grid = 0;
  for (int step = 0; step < 6; ++step) {
    // The host emits. A step count of zero asks waft to draw the particle's velocity.
    for (Eigen::Index i = 0; i < emitted_each_step; ++i) {
      positions.insert(positions.end(), {0, 0, 2});
      masses.push_back(rate * host_step / emitted_each_step);
      step_counts.push_back(0);
    }
    const Eigen::Index count = std::ssize(masses);
    states.resize(Transport::state_size * count);

    // The host's weather changes from step to step.
    const NeutralSL air(
        {.friction_velocity = 0.3 + 0.02 * step, .roughness_length = 0.03, .depth = 800});
    Eigen::Map<Eigen::Matrix3Xd> where(positions.data(), 3, count);
    Eigen::Map<Eigen::MatrixXd> state(states.data(), Transport::state_size, count);
    advance(Transport(ThomsonDrift(air)), ParticleArrays<>{where, state, step_counts},
            step * host_step, (step + 1) * host_step, {.seed = 1});

    const CellListKDE<Quadweight> kde({.bandwidth = {20, 8, 8}, .mirror = air.layer()});
    const auto field = kde.estimate(where, Eigen::VectorXd::Map(masses.data(), count), grid);
    mass_on_grid = field.values().sum() * grid.cell_volume();
    std::cout << (step + 1) * host_step << " s: " << mass_on_grid << " kg on the grid\n";
  }
  return std::abs(mass_on_grid - 0.6) < 0.01 ? 0 : 1;
}
