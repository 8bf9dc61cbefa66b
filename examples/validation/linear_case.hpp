#pragma once

// The case of Ermak and Nasstrom (1998, section 4): K = z above a ground at zero, until t = 1.

#include <algorithm>
#include <cmath>

#include <waft/evaluation/diffusion_solutions.hpp>
#include <waft/waft.hpp>

namespace linear_case {

template <class Scheme>
Eigen::ArrayXd final_heights(const Scheme& scheme, double start, Eigen::Index steps,
                             Eigen::Index particles, int threads = waft::all_threads) {
  using namespace waft;
  // The slack keeps rounding from leaving a sliver of time for one step more.
  const double step = (1 + 1e-9) / static_cast<double>(steps);
  Dispersion model(RandomWalk(UniformWind(), LinearDiffusivity({.gradient = 1}),
                              {.max_step = step, .limit_steps = false}, scheme),
                   BoxCounter(), {.seed = 1, .threads = threads});
  model.release(Puff{.position = {0, 0, start}, .particles = particles});
  model.advance_to(1);
  return model.particles().positions().row(2);
}

/// Kolmogorov and Smirnov's distance from eq. 25, taken at up to 5,000 of the heights.
inline double distance_from_exact(Eigen::ArrayXd heights, double start) {
  std::sort(heights.begin(), heights.end());
  const waft::LinearDiffusivitySolution exact(start, 1);
  const auto size = static_cast<double>(heights.size());
  double distance = 0;
  for (Eigen::Index i = 0; i < heights.size(); i += 1 + heights.size() / 5000) {
    const double rank = size * exact.mass_below(heights[i]);
    distance = std::max(distance, (std::abs(rank - static_cast<double>(i) - 0.5) + 0.5) / size);
  }
  return distance;
}

}  // namespace linear_case
