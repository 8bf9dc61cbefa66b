#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <numbers>
#include <vector>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/core/math.hpp>
#include <waft/kernels/concepts.hpp>
#include <waft/kernels/properties.hpp>

namespace waft {

/// Any kernel, read from a table that is linear between even steps of s². It is normalised as the
/// table stands, so it holds the whole mass at any size.
///
/// It pays for a kernel that is costly or takes only `double`. A polynomial is faster without it.
template <SmoothingKernel Kernel>
class Tabulated {
 public:
  Tabulated() : Tabulated(Kernel()) {}

  explicit Tabulated(const Kernel& kernel, int intervals = 1024)
      : support_(kernel_support(kernel)), per_interval_(intervals / (support_ * support_)) {
    if (constexpr int most = 1 << 24; intervals < 1 || intervals > most) {
      detail::fail("the table has ", intervals, " intervals; it needs from 1 to ", most);
    }
    // The last entry is the limit from inside, since a kernel need not be defined on its edge.
    const double inside = std::nextafter(support_ * support_, 0.0);
    for (int n = 0; n <= intervals; ++n) {
      heights_.push_back(kernel.shape(std::min(n / per_interval_, inside)));
      detail::require_finite("the kernel's shape", heights_.back());
    }
    integrate();
    heights_.push_back(heights_.back());
  }

  template <Number T>
    requires std::same_as<detail::ScalarOf<T>, double>
  [[nodiscard]] T shape(const T& s_squared) const {
    const T place =
        math::min(s_squared * T(per_interval_), static_cast<double>(heights_.size() - 2));
    const T entry = math::floor(place);
    const T low = detail::look_up(heights_.data(), entry);
    return low + (place - entry) * (detail::look_up(heights_.data() + 1, entry) - low);
  }

  [[nodiscard]] double support() const { return support_; }

  [[nodiscard]] double normalisation(int dimensions) const {
    detail::check_dimensions(dimensions);
    return 1 / integrals_[dimensions - 1];
  }

 private:
  /// Exactly, by parts: each straight piece's drop times the mean volume of the ball across it.
  void integrate() {
    const std::array<double, 3> unit_ball{2, std::numbers::pi, 4 * std::numbers::pi / 3};
    const auto intervals = static_cast<int>(heights_.size() - 1);
    for (int d = 1; d <= 3; ++d) {
      const double power = d / 2.0 + 1;
      double sum = heights_.back() * std::pow(intervals, power - 1);
      for (int n = 0; n < intervals; ++n) {
        sum +=
            (heights_[n] - heights_[n + 1]) * (std::pow(n + 1, power) - std::pow(n, power)) / power;
      }
      integrals_[d - 1] = unit_ball[d - 1] * sum / std::pow(per_interval_, power - 1);
    }
  }

  double support_;
  double per_interval_;
  std::vector<double> heights_;
  std::array<double, 3> integrals_{};
};

}  // namespace waft
