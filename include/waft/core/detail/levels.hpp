#pragma once

#include <algorithm>
#include <array>
#include <cmath>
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
    buckets_ = std::floor(std::min(2 * (last() - first()) / least, 16.0 * 1024));
    per_bucket_ = buckets_ / (last() - first());
    ends_.assign(coordinates_.begin() + 1, coordinates_.end());
    ends_.back() = std::numeric_limits<double>::infinity();
    for (int bucket = 0; bucket <= buckets_; ++bucket) {
      const auto end = std::ranges::upper_bound(ends_, first() + bucket / per_bucket_);
      guesses_.push_back(static_cast<int>(end - ends_.begin()));
    }
  }

  [[nodiscard]] int size() const { return static_cast<int>(coordinates_.size()); }
  [[nodiscard]] double first() const { return coordinates_.front(); }
  [[nodiscard]] double last() const { return coordinates_.back(); }
  double operator[](int level) const { return coordinates_[level]; }
  bool operator==(const Levels& other) const { return coordinates_ == other.coordinates_; }

  /// The level below a coordinate, or on it. It is never the last.
  [[nodiscard]] int interval_of(double coordinate) const {
    return intervals_of(coordinate > first() ? std::min(coordinate, last()) : first())[0];
  }

  /// The same in each lane, for coordinates from the first level to the last.
  template <Number T>
  [[nodiscard]] std::array<int, width<T>> intervals_of(const T& coordinate) const {
    const auto lanes = to_array(coordinate);
    auto levels = truncated(math::min((coordinate - T(first())) * T(per_bucket_), buckets_));
    unrolled<width<T>>([&](auto lane) {
      int level = guesses_[levels[lane]];
      level += lanes[lane] >= ends_[level] ? 1 : 0;
      while (lanes[lane] >= ends_[level]) [[unlikely]] {
        ++level;
      }
      levels[lane] = level;
    });
    return levels;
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
    const auto levels = intervals_of(x);
    const T below = from_lanes<T>([&](int lane) { return levels[lane]; });
    const T fraction = (x - from_lanes<T>([&](int lane) { return coordinates_[levels[lane]]; })) *
                       from_lanes<T>([&](int lane) { return inverse_gaps_[levels[lane]]; });
    return {below, math::clamp(fraction, 0.0, 1.0)};
  }

 private:
  std::vector<double> coordinates_;
  std::vector<double> inverse_gaps_;
  std::vector<double> ends_;  ///< of each interval; the last has none
  std::vector<int> guesses_;
  double buckets_;
  double per_bucket_;
};

}  // namespace waft::detail
