#pragma once

#include <cmath>

#include <waft/waft.hpp>

namespace convective_case {

inline constexpr double depth = 1000;
inline constexpr int times = 8;
inline constexpr double interval = 0.25;  ///< in units of h / w*

inline waft::BoundaryLayer air() {
  return waft::BoundaryLayer({.friction_velocity = 0.25,
                              .roughness_length = 0.1,
                              .obukhov_length = -5,
                              .mixing_height = depth});
}

/// Where a puff's horizontally integrated concentration is highest, at each time. Heights are over
/// h.
template <class Drift>
Eigen::ArrayXd peak_heights(const Drift& drift, double source_height, Eigen::Index particles) {
  const double w_star = 0.25 * std::cbrt(depth / (0.4 * 5));
  waft::Dispersion model(drift, waft::BoxCounter(), {.seed = 1});
  model.release(waft::Puff{.position = {0, 0, source_height * depth}, .particles = particles});
  Eigen::ArrayXd heights(times);
  for (int n = 0; n < times; ++n) {
    model.advance_to((n + 1) * interval * depth / w_star);
    Eigen::Array<double, 24, 1> counts = Eigen::Array<double, 24, 1>::Zero();
    for (const double z : model.particles().positions().row(2)) {
      counts[std::min(static_cast<int>(20 * z / depth), 23)] += 1;
    }
    Eigen::Index level = 0;
    counts.maxCoeff(&level);
    heights[n] = (static_cast<double>(level) + 0.5) / 20;
  }
  return heights;
}

}  // namespace convective_case
