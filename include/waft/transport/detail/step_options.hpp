#pragma once

#include <waft/core/detail/check.hpp>

namespace waft::detail {

inline void check_step_options(double step_fraction, double max_step) {
  require_positive_up_to("step_fraction", step_fraction, 0.5);
  require_positive_limit("max_step", max_step);
}

}  // namespace waft::detail
