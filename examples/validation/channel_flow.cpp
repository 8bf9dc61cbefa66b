// Poiseuille flow between two walls a metre apart, from rest, at a Reynolds number of 10.

#include <algorithm>
#include <cmath>
#include <cstdio>

#include <waft/sph/sph.hpp>

#include "report.hpp"

namespace {

using namespace waft;

bool check(validation::Table& table, const validation::Flags& flags) {
  constexpr double viscosity = 0.1;
  const Eigen::Index particles = flags.count("--particles", 32);
  const double spacing = 1 / static_cast<double>(particles);
  SphFlow<2, Laminar> flow({.low = {0, 0},
                            .high = {12 * spacing, 1},
                            .spacing = spacing,
                            .x = {Periodic(), Periodic()},
                            .acceleration = {8 * viscosity, 0},
                            .viscosity = viscosity,
                            .sound_speed = 10});
  flow.advance_to(1 / viscosity);

  // The exact peak is 1 m/s.
  const AirValues<2> air = flow.at(
      Grid<2>({.origin = {6 * spacing, 0}, .spacing = {1, spacing}, .shape = {1, particles + 1}}));
  table.columns({"z", "u"}, true);
  double error = 0;
  for (Eigen::Index n = 0; n <= particles; ++n) {
    const double z = air.positions(1, n);
    table.row({z, air.velocities(0, n)});
    error = std::max(error, std::abs(air.velocities(0, n) - 4 * z * (1 - z)));
  }
  validation::result("within %.1f%% of the peak", 100 * error);
  return error < 0.02;
}

}  // namespace

int main(int argc, char** argv) {
  return validation::run(argc, argv, "[--particles ACROSS_THE_CHANNEL]", check);
}
