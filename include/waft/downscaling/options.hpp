#pragma once

#include <cstdint>
#include <limits>
#include <optional>

#include <waft/core/grid.hpp>
#include <waft/core/run_options.hpp>

namespace waft {

/// Pope's models for a particle's velocity U and turbulence frequency ω. Brackets are means over
/// its cell, k is the cell's turbulent kinetic energy, and P is the production of k by the mean
/// wind's gradient. The dissipation is k ⟨ω⟩.
///
///     dU = -∇p dt - (1/2 + 3 C0 / 4) ⟨ω⟩ (U - ⟨U⟩) dt + √(C0 k ⟨ω⟩) dW
///     dω = -C3 ⟨ω⟩ (ω - ⟨ω⟩) dt - (Cω2 ⟨ω⟩ - Cω1 P / k) ω dt + √(2 C3 C4 ⟨ω⟩² ω) dW'
struct PopeModel {
  double kolmogorov_constant = 2.1;  ///< C0
  double relaxation = 1;             ///< C3
  double variance = 0.25;            ///< C4, the variance of ω over ⟨ω⟩²; at most 2
  double production = 0.44;          ///< Cω1
  double destruction = 0.9;          ///< Cω2
};

struct DownscalerOptions {
  detail::Braced<double, 3> low = {};  ///< the box's corners, m
  detail::Braced<double, 3> high = {};
  detail::Braced<Eigen::Index, 3> shape = {};  ///< its cells along each axis
  Eigen::Index particles_per_cell = 100;       ///< at least 8

  /// With it the box's bottom is a rough ground, and without it a side like the others. It is in
  /// metres, and at most a tenth of a cell's depth.
  std::optional<double> roughness_length = {};

  double start_time = 0;  ///< on the guide's clock, s
  PopeModel model = {};

  double courant_number = 0.7;  ///< the most cells that a step goes at |⟨U⟩| + σ; at most 2
  double step_fraction = 0.1;   ///< the longest step, in units of 1 / ⟨ω⟩; at most 1
  double max_step = std::numeric_limits<double>::infinity();  ///< s

  std::uint64_t seed = 0;
  int threads = all_threads;
};

}  // namespace waft
