#pragma once

// Amicarelli (2025), section 7: the lower half of a grid is a source, and its edge spreads in the
// turbulence that decays behind it.

#include <algorithm>
#include <cmath>

#include <waft/evaluation/turbulence_solutions.hpp>
#include <waft/sph/sph.hpp>

namespace grid_case {

struct Profile {
  double distance;
  Eigen::ArrayXd heights;
  Eigen::ArrayXd values;  ///< over the source's own
  double error;           ///< the largest, from the closed form
  double spread;          ///< over the closed form's
};

/// The profile at a flight time of `ages` Lagrangian times, from a run whose domain ends just
/// beyond it. There are `resolution` particles to the closed form's σ.
template <int D, class Closure>
Profile profile(const waft::GridTurbulenceSolution& exact, const Closure& closure, double ages,
                double resolution) {
  using Point = Eigen::Matrix<double, D, 1>;
  const waft::GridTurbulence air = exact.profile();
  const double start = exact.grid_position();
  const double speed = air.at(waft::Vec3<double>{.x = start}, 0.0).wind.x;
  const double time = ages * exact.lagrangian_time();
  const double sigma = exact.spread(time);
  const double spacing = std::min(sigma / resolution, speed * time / 30);

  // The domain also holds the plume of a closure that starts with too much mixing.
  const double first_mixing = closure(waft::ClosureInput<>{exact.tke(0), exact.dissipation(0), 0});
  const double widest = std::max(sigma, std::sqrt(2 * first_mixing * time));
  const double half = spacing * std::ceil(4 * widest / spacing);
  const double columns = std::ceil(speed * time / spacing) + 8;
  Point low = Point::Constant(-6 * spacing);
  Point high = -low;
  low[0] = start;
  high[0] = start + columns * spacing;
  low[D - 1] = -half;
  high[D - 1] = half;

  waft::SphSource<D> source{.size = (high - low).template tail<D - 1>()};
  source.position[0] = start;
  source.position[D - 1] = -half / 2;
  source.size[D - 2] = half;
  source.rate = speed * source.size.prod();

  // The wind is uniform, so only the turbulence's decay limits a step.
  waft::SphTransport<D, waft::GridTurbulence, Closure> model(
      air,
      {.low = low,
       .high = high,
       .spacing = spacing,
       .sources = {source},
       .courant_number = std::max(columns / 100, 1.0)},
      closure);
  model.advance_to(1.3 * columns * spacing / speed);

  Profile found{.distance = speed * time,
                .heights = Eigen::ArrayXd::LinSpaced(81, -half, half),
                .values = {},
                .error = 0,
                .spread = 0};
  Eigen::Matrix<double, D, Eigen::Dynamic> monitors = Point::Zero().replicate(1, 81);
  monitors.row(0).setConstant(start + found.distance);
  monitors.row(D - 1) = found.heights;
  found.values = model.concentration(monitors).values().min(1);
  const Eigen::ArrayXd expected =
      found.heights.unaryExpr([&](double z) { return exact.concentration(z, time); });
  found.error = (found.values - expected).abs().maxCoeff();
  found.spread = (found.values * (1 - found.values)).sum() / (expected * (1 - expected)).sum();
  return found;
}

}  // namespace grid_case
