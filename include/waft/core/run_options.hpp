#pragma once

#include <functional>

namespace waft {

/// Hears what fraction of a run is done, from 0 to 1, on the thread that started the run.
/// Returning false throws `Cancelled` and undoes the run.
using Progress = std::function<bool(double fraction)>;

/// The value of a `threads` option that takes as many as OpenMP offers.
inline constexpr int all_threads = 0;

}  // namespace waft
