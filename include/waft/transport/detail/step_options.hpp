#pragma once

#include <waft/core/detail/check.hpp>

namespace waft::detail {

inline void check_step_options(double step_fraction, double max_step,
                               double largest_fraction = 0.5) {
  if (!is_finite(step_fraction) || step_fraction <= 0 || step_fraction > largest_fraction) {
    fail("step_fraction is ", step_fraction, "; it must be above 0 and at most ", largest_fraction);
  }
  require_positive_limit("max_step", max_step);
}

}  // namespace waft::detail
