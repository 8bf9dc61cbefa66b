#pragma once

#include <algorithm>

#include <waft/core/detail/check.hpp>
#include <waft/core/domain.hpp>

namespace waft::detail {

/// A model's time, which may run against the air's.
struct Clock {
  double origin = 0;
  double direction = 1;

  template <Number T>
  T operator()(const T& time) const {
    return T(origin) + T(direction) * time;
  }

  /// The clock that starts from this one's `time`, and runs the other way.
  [[nodiscard]] Clock reversed(double time) const {
    require_finite("the time to go back from", time);
    return {(*this)(time), -direction};
  }

  /// The domain with its record in the model's time.
  [[nodiscard]] Domain applied_to(Domain domain) const {
    const double a = direction * (domain.first_time - origin);
    const double b = direction * (domain.last_time - origin);
    domain.first_time = std::min(a, b);
    domain.last_time = std::max(a, b);
    return domain;
  }
};

}  // namespace waft::detail
