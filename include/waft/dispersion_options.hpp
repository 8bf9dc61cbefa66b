#pragma once

#include <cstdint>
#include <optional>

#include <waft/core/grid.hpp>
#include <waft/core/ranks.hpp>
#include <waft/core/run_options.hpp>
#include <waft/transport/removal.hpp>

namespace waft {

struct DispersionOptions {
  std::uint64_t seed = 0;
  int threads = all_threads;
  bool mirror = true;  ///< whether the estimator mirrors where the particles reflect
  Removal removal = {};
  std::optional<Grid<2>> deposit_grid = {};  ///< (x, y), with a box round each node
  /// With several, each holds its share of the particles, and every rank gets the whole of each
  /// result. All must then make the same calls, one at a time.
  Ranks ranks = {};
};

struct FieldOptions {
  bool standard_errors = false;
};

struct PlumeOptions {
  bool standard_errors = false;

  /// A particle that is still near the receptors after this many steps stops the run.
  std::uint32_t max_steps = 10'000'000;
  Progress progress = {};
};

}  // namespace waft
