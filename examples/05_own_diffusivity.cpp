// One diffusivity of your own, in both the random walk and the particle-in-cell model.

#include <cmath>
#include <iostream>

#include <waft/pic/pic.hpp>
#include <waft/waft.hpp>

int main() {
  using namespace waft;
  const UniformWind wind(4);
  const DiffusivityFunction mixing([](double z) { return 0.16 * z * std::pow(1 - z / 300, 2); },
                                   {.horizontal = 5, .layer = {.ground = 0, .lid = 300}});
  const Puff puff{.position = {0, 0, 40}, .mass = 1, .particles = 50'000};
  const Removal removal{.decay_rate = std::log(2) / 3600, .deposition_velocity = 0.005};
  const Eigen::Vector3d receptor(1200, 0, 30);

  Dispersion walk(RandomWalk(wind, mixing), CellListKDE<Quadweight>(), {.removal = removal});
  walk.release(puff);
  walk.advance_to(300);

  ParticleInCell pic(wind, mixing, ExpandingGrid{}, {.removal = removal});
  pic.release(puff);
  pic.advance_to(300);

  const double walked = walk.concentration(receptor).values()[0];
  const double in_cells = pic.concentration(receptor).values()[0];
  std::cout << "random walk:      " << walked << " kg/m3, " << walk.budget().deposited
            << " kg deposited\n"
            << "particle-in-cell: " << in_cells << " kg/m3, " << pic.budget().deposited
            << " kg deposited\n";
  return std::abs(walked / in_cells - 1) < 0.15 ? 0 : 1;
}
