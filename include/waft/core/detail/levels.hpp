#pragma once

#include <algorithm>
#include <iterator>
#include <limits>
#include <string_view>
#include <utility>
#include <vector>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/simd.hpp>
#include <waft/core/math.hpp>

namespace waft::detail {

/// A place between two levels.
template <Number T>
struct Between {
  T below;     ///< the lower level's number
  T fraction;  ///< of the way to the next, from 0 to 1

  /// Interpolates in a table with a value for each level.
  [[nodiscard]] T in(const std::vector<double>& table) const {
    const T low = look_up(table.data(), below);
    return low + fraction * (look_up(table.data() + 1, below) - low);
  }
};

/// Increasing coordinates with any spacing, among which a whole batch is located at once.
class Levels {
 public:
  /// `name` is what messages call them.
  Levels(std::vector<double> coordinates, std::string_view name)
      : coordinates_(std::move(coordinates)) {
    if (size() < 2) {
      fail("there are ", size(), " ", name, "; at least 2 are needed");
    }
    double least = std::numeric_limits<double>::infinity();
    for (int n = 0; n + 1 < size(); ++n) {
      const double gap = coordinates_[n + 1] - coordinates_[n];
      if (!is_finite(gap) || gap <= 0) {
        fail("the ", name, " go from ", coordinates_[n], " to ", coordinates_[n + 1],
             "; they must be finite and increase");
      }
      least = std::min(least, gap);
      inverse_gaps_.push_back(1 / gap);
    }

    // Even buckets give a first guess, which is rarely more than one level low.
    const int buckets = static_cast<int>(std::min(2 * (last() - first()) / least, 16.0 * 1024));
    per_bucket_ = buckets / (last() - first());
    const auto inner = coordinates_.begin() + 1;
    for (int bucket = 0; bucket <= buckets; ++bucket) {
      const double start = first() + bucket / per_bucket_;
      guesses_.push_back(
          static_cast<double>(std::upper_bound(inner, coordinates_.end() - 1, start) - inner));
    }
  }

  [[nodiscard]] int size() const { return static_cast<int>(coordinates_.size()); }
  [[nodiscard]] double first() const { return coordinates_.front(); }
  [[nodiscard]] double last() const { return coordinates_.back(); }
  double operator[](int level) const { return coordinates_[level]; }

  /// The level below a coordinate, or on it. It is never the last.
  [[nodiscard]] int interval_of(double coordinate) const {
    const double x = coordinate > first() ? std::min(coordinate, last()) : first();
    auto level = static_cast<int>(guesses_[static_cast<int>(
        std::min((x - first()) * per_bucket_, std::ssize(guesses_) - 1.0))]);
    while (level + 2 < size() && x >= coordinates_[level + 1]) {
      ++level;
    }
    return level;
  }

  /// Of the gap above a level.
  template <Number T>
  [[nodiscard]] T inverse_gap(const T& level) const {
    return look_up(inverse_gaps_.data(), level);
  }

  /// A coordinate beyond an end is taken to be at that end.
  template <Number T>
  [[nodiscard]] Between<T> locate(const T& coordinate) const {
    // The comparison also sends NaN to the first level.
    const T x = math::min(math::select(coordinate > T(first()), coordinate, first()), last());
    const T bucket = math::min((x - T(first())) * T(per_bucket_), std::ssize(guesses_) - 1.0);
    T below = look_up(guesses_.data(), math::floor(bucket));
    for (;;) {
      const auto low = x > look_up(coordinates_.data() + 1, below);
      if (!math::any(low)) {
        break;
      }
      below += math::select(low, T(1.0), 0.0);
    }
    const T fraction = (x - look_up(coordinates_.data(), below)) * inverse_gap(below);
    return {below, math::clamp(fraction, 0.0, 1.0)};
  }

 private:
  std::vector<double> coordinates_;
  std::vector<double> inverse_gaps_;
  std::vector<double> guesses_;
  double per_bucket_;
};

}  // namespace waft::detail
