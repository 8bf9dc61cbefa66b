#pragma once

#include <waft/core/layer.hpp>
#include <waft/core/per_axis.hpp>
#include <waft/core/run_options.hpp>

namespace waft {

struct KDEOptions {
  PerAxis bandwidth = {};  ///< h, m; if none is given, it is chosen from the particles
  Layer mirror = {};       ///< the surfaces to mirror at, as in `{.ground = 0}`
  int threads = all_threads;
};

}  // namespace waft
