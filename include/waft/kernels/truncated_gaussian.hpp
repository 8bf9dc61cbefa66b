#pragma once

#include <waft/core/detail/check.hpp>
#include <waft/core/math.hpp>

namespace waft {

/// exp(-s²/2), cut off at some number of standard deviations and scaled to hold the whole mass. The
/// bandwidth is the standard deviation before the cut.
class TruncatedGaussian {
 public:
  TruncatedGaussian() = default;

  explicit TruncatedGaussian(double cutoff) : cutoff_(cutoff) {
    detail::require_positive_up_to("the Gaussian's cutoff", cutoff, 10);
  }

  template <Number T>
  [[nodiscard]] T shape(const T& s_squared) const {
    return math::exp(T(-0.5) * s_squared);
  }

  template <Number T>
  [[nodiscard]] T slope(const T& s) const {
    return -s * shape(s * s);
  }

  [[nodiscard]] double support() const { return cutoff_; }

 private:
  double cutoff_ = 4;
};

}  // namespace waft
