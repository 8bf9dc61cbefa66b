#pragma once

#include <waft/core/run_options.hpp>

namespace waft {

struct SteadyStateOptions {
  double tolerance = 0.01;  ///< the share by which the results may still change

  /// A run that is not steady after the air has been replaced this many times fails.
  double max_flushes = 20;
  Progress progress = {};
};

}  // namespace waft
