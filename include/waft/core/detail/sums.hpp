#pragma once

#include <array>
#include <cmath>
#include <cstdint>

#include <Eigen/Core>

namespace waft::detail {

/// A sum by halves, whose error does not grow with the count. Many equal masses need it.
template <class Real>
double pairwise_sum(const Real* values, Eigen::Index count) {
  if (count <= 256) {
    std::array<double, 8> sums{};
    for (Eigen::Index n = 0; n < count; ++n) {
      sums[n % 8] += values[n];
    }
    return ((sums[0] + sums[1]) + (sums[2] + sums[3])) +
           ((sums[4] + sums[5]) + (sums[6] + sums[7]));
  }
  return pairwise_sum(values, count / 2) + pairwise_sum(values + count / 2, count - count / 2);
}

/// A sum of numbers between 0 and 2⁶², kept as integers so that their order does not matter.
class OrderFreeSum {
 public:
  void add(double value) {
    const auto whole = static_cast<std::int64_t>(value);
    whole_ += whole;
    parts_ += static_cast<std::int64_t>((value - static_cast<double>(whole)) * parts_in_one);
  }

  void add(const OrderFreeSum& other) {
    whole_ += other.whole_;
    parts_ += other.parts_;
  }

  [[nodiscard]] double value() const {
    return static_cast<double>(whole_) + static_cast<double>(parts_) / parts_in_one;
  }

 private:
  static constexpr double parts_in_one = 0x1p20;

  std::int64_t whole_ = 0;
  std::int64_t parts_ = 0;
};

}  // namespace waft::detail
