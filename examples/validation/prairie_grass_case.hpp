#pragma once

// The Prairie Grass case of Shao and Yee (2004): a tower 100 m from a continuous source.

#include <cstdint>

#include <waft/waft.hpp>

namespace prairie_grass_case {

using Profile = Eigen::Array<double, 9, 1>;

inline Profile heights() { return {0.5, 1, 1.5, 2.5, 4.5, 7.5, 10.5, 13.5, 17.5}; }

/// u* Cy / Q at each height, in 1/m. It does not depend on u*, and hardly on the depth.
template <class Estimator>
Profile simulate(const Estimator& estimator, Eigen::Index particles, std::uint64_t seed = 1) {
  constexpr double friction_velocity = 0.4;
  const waft::NeutralSL air(
      {.friction_velocity = friction_velocity, .roughness_length = 0.006, .depth = 1000});
  const waft::Dispersion model(waft::ThomsonDrift{air}, estimator, {.seed = seed});
  const waft::ContinuousSource source{.position = {0, 0, 0.46}, .rate = 1, .particles = particles};

  Eigen::Matrix2Xd tower(2, heights().size());
  tower.row(0).setConstant(100);
  tower.row(1) = heights();
  return friction_velocity * model.steady_crosswind_integrated(source, tower).values();
}

}  // namespace prairie_grass_case
