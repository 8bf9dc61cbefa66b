// A drift is one function, which gives the terms of a Langevin equation. The library integrates it.

#include <cmath>
#include <iostream>

#include <waft/waft.hpp>

/// Heavy particles in uniform turbulence, which fall through the air as it carries them along. The
/// state is the velocity's fluctuation.
struct FallingSpores {
  double wind = 3;          // m/s
  double sigma = 0.5;       // m/s
  double time_scale = 10;   // s
  double fall_speed = 0.2;  // m/s

  template <waft::Number T>
  [[nodiscard]] waft::LangevinTerms<T> terms(const waft::Vec3<T>& /*position*/,
                                             const waft::Vec3<T>& state, const T& /*time*/) const {
    const T rate(1 / time_scale);
    return {.velocity = waft::Vec3<T>{.x = T(wind), .z = T(-fall_speed)} + state,
            .relaxation_rate = {rate, rate, rate},
            .spread = {T(sigma), T(sigma), T(sigma)}};
  }
};

int main() {
  using namespace waft;
  Dispersion model(FallingSpores(), CellListKDE<Quadweight>({.bandwidth = 10}), {.seed = 1});
  model.release(Puff{.position = {0, 0, 100}, .mass = 1, .particles = 100'000});
  model.advance_to(100);

  const Eigen::Vector3d centre = model.particles().positions().rowwise().mean();
  std::cout << "centre: " << centre.transpose() << " m\n"
            << "concentration there: " << model.concentration(centre).values()[0] << " kg/m3\n";
  return (centre - Eigen::Vector3d(300, 0, 80)).norm() < 0.5 ? 0 : 1;
}
