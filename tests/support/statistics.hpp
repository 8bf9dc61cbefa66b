#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

#include <Eigen/Core>

namespace support {

/// A sample's statistic, with its standard error.
struct Estimate {
  double value;
  double error;

  /// Whether it lies within a relative `bias`, plus four standard errors, of `expected`.
  [[nodiscard]] bool matches(double expected, double bias = 0) const {
    return std::abs(value - expected) <= bias * std::abs(expected) + 4 * error;
  }
};

inline Estimate mean(const Eigen::ArrayXd& sample) {
  const double value = sample.mean();
  return {value, std::sqrt((sample - value).square().mean() / static_cast<double>(sample.size()))};
}

inline Estimate deviation(const Eigen::ArrayXd& sample) {
  const Estimate variance = mean((sample - sample.mean()).square());
  const double value = std::sqrt(variance.value);
  return {value, variance.error / (2 * value)};
}

/// Kolmogorov and Smirnov's distance from the unit normal, times the root of the sample's size. A
/// true normal sample exceeds 1.95 once in a thousand.
inline double distance_from_normal(Eigen::ArrayXd sample) {
  std::sort(sample.data(), sample.data() + sample.size());
  const auto size = static_cast<double>(sample.size());
  double distance = 0;
  for (Eigen::Index i = 0; i < sample.size(); ++i) {
    const double rank = size * std::erfc(-sample[i] / std::numbers::sqrt2) / 2;
    distance = std::max(distance, std::abs(rank - static_cast<double>(i) - 0.5) + 0.5);
  }
  return distance / std::sqrt(size);
}

/// Seeded numbers for property tests, independent of the library's generator.
class Random {
 public:
  explicit Random(unsigned seed) : engine_(seed) {}

  double uniform(double low, double high) {
    return low + (high - low) * static_cast<double>(engine_() >> 11U) * 0x1p-53;
  }

  double log_uniform(double low, double high) {
    return std::exp(uniform(std::log(low), std::log(high)));
  }

  /// From `low` to `high`, both included.
  int integer(int low, int high) { return static_cast<int>(std::floor(uniform(low, high + 1))); }

  double normal() {
    const double radius = std::sqrt(-2 * std::log(1 - uniform(0, 1)));
    return radius * std::cos(uniform(0, 2 * std::numbers::pi));
  }

  template <int Rows>
  Eigen::Matrix<double, Rows, Eigen::Dynamic> points(Eigen::Index count, double low, double high) {
    return Eigen::Matrix<double, Rows, Eigen::Dynamic>::NullaryExpr(
        Rows, count, [&] { return uniform(low, high); });
  }

  template <int Rows>
  Eigen::Matrix<double, Rows, Eigen::Dynamic> normal_points(Eigen::Index count) {
    return Eigen::Matrix<double, Rows, Eigen::Dynamic>::NullaryExpr(Rows, count,
                                                                    [&] { return normal(); });
  }

  Eigen::VectorXd masses(Eigen::Index count) { return points<1>(count, 0.1, 2).transpose(); }

 private:
  std::mt19937_64 engine_;
};

}  // namespace support
