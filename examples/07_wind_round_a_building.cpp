// A leak behind a building. The wind and a first concentration come from SPH, and then Thomson's
// model disperses through the same wind. The particles are coarse, so that it takes a few seconds.

#include <cmath>
#include <cstdio>

#include <waft/sph/sph.hpp>
#include <waft/waft.hpp>

int main() {
  using namespace waft;
  const auto wind = [](const Eigen::Vector3d& point, double /*time*/) {
    const double u_star = 0.4;
    return AirState<3>{.velocity = {u_star / 0.4 * std::log1p(point.z() / 0.1), 0, 0},
                       .tke = u_star * u_star / 0.3,
                       .dissipation = surface_dissipation(u_star, point.z() + 0.1, 0)};
  };
  SphFlow<3> flow({.low = {-40, -40, 0},
                   .high = {100, 40, 48},
                   .spacing = 4,
                   .x = {Inlet(), Outlet()},
                   .y = {free_slip, free_slip},
                   .z = {Wall{.roughness_length = 0.1}, free_slip},
                   .inflow = wind,
                   .obstacles = {{block_faces<3>({0, -12, 0}, {16, 12, 20})}},
                   .sources = {{.position = {24, 0, 2}, .rate = 0.001}}});
  flow.advance_to(60);
  const MeanFlow<3> mean = flow.average_to(90);

  const Eigen::Matrix3Xd receptor = Eigen::Vector3d(70, 0, 2);
  const Dispersion model(ThomsonDrift(mean.flow()), CellListKDE<Quadweight>({.bandwidth = 6}));
  const ContinuousSource leak{.position = {24, 0, 2}, .rate = 0.001, .particles = 2000};
  const double by_sph = mean.at(receptor).concentrations[0];
  const double by_langevin = model.steady_concentration(leak, receptor).values()[0];
  std::printf("At 70 m: %.2g kg/m³ by SPH, and %.2g by Thomson's model\n", by_sph, by_langevin);
  return std::abs(std::log(by_sph / by_langevin)) < std::log(3) ? 0 : 1;
}
