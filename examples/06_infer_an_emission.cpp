// How much methane does a lagoon give off? A laser downwind reads the concentration, and a backward
// run turns that into a flux.

#include <cmath>
#include <cstdio>

#include <waft/waft.hpp>

int main() {
  using namespace waft;
  const SurfaceLayer air({.friction_velocity = 0.3,
                          .roughness_length = 0.02,
                          .obukhov_length = -60,
                          .wind_from = 250});
  const Dispersion model(ThomsonDrift{air}, BoxCounter(), {.seed = 1});

  const Polygon lagoon({{0, 0}, {60, 0}, {70, 30}, {10, 40}});
  const Sensor laser{.particles = 20'000, .shape = Shape::line({{90, 0, 1.5}, {90, 70, 1.5}})};
  const auto [ratio, error] = model.concentration_per_emission(laser, lagoon);

  const double above_background = 2e-6;  // kg/m³
  const double rate = above_background / ratio * lagoon.area();
  std::printf("C/E = %.2f ± %.2f s/m, so the lagoon emits %.1f kg/h\n", ratio, error, 3600 * rate);
  return error < 0.05 * ratio ? 0 : 1;
}
