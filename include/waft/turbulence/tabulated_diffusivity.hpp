#pragma once

#include <cmath>
#include <string_view>
#include <vector>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/levels.hpp>
#include <waft/core/layer.hpp>
#include <waft/turbulence/concepts.hpp>
#include <waft/turbulence/detail/diffusivity_variation.hpp>

namespace waft {

/// A table against height, linear between its rows. Beyond them it keeps the nearest row's values.
class TabulatedDiffusivity {
 public:
  struct Parameters {
    std::vector<double> heights;          ///< m, increasing
    std::vector<double> vertical;         ///< m²/s
    std::vector<double> horizontal = {};  ///< m²/s; zero if empty
    Layer layer = {.ground = 0};
  };

  explicit TabulatedDiffusivity(const Parameters& parameters)
      : heights_(parameters.heights, "heights"),
        vertical_(checked_column(parameters.vertical, "vertical")),
        horizontal_(parameters.horizontal.empty()
                        ? std::vector<double>(heights_.size())
                        : checked_column(parameters.horizontal, "horizontal")),
        layer_(detail::checked(parameters.layer)) {
    const auto slope = [this](int row) {
      return (vertical_[row + 1] - vertical_[row]) / (heights_[row + 1] - heights_[row]);
    };
    turns_.push_back(std::abs(slope(0)));
    for (int row = 1; row + 1 < heights_.size(); ++row) {
      turns_.push_back(turns_.back() + std::abs(slope(row) - slope(row - 1)));
    }
    all_turns_ = turns_.back() + std::abs(slope(heights_.size() - 2));
  }

  template <Number T>
  [[nodiscard]] Vec3<T> diffusivity(const T& height) const {
    const auto place = heights_.locate(height);
    const T horizontal = math::max(place.in(horizontal_), 0.0);
    return {horizontal, horizontal, math::max(place.in(vertical_), 0.0)};
  }

  /// The bending counts every kink within the step's reach, so no thin layer is jumped unseen.
  template <Number T>
  [[nodiscard]] DiffusivityVariation<T> variation(const T& height, const T& spread) const {
    DiffusivityVariation<T> variation = detail::parabola_through(
        [this](const T& z) { return heights_.locate(z).in(vertical_); }, layer_, height, spread);
    const T reach = detail::reach_of_step(spread, T(0.0)) + T(1e-30);
    const T low = math::max(height - reach, layer_.ground);
    const T high = math::min(height + reach, layer_.lid);
    variation.bending = (turns_below(high) - turns_below(low)) / (reach + reach);
    return variation;
  }

  [[nodiscard]] Layer layer() const { return layer_; }

 private:
  [[nodiscard]] std::vector<double> checked_column(const std::vector<double>& values,
                                                   std::string_view name) const {
    if (std::ssize(values) != heights_.size()) {
      detail::fail("there are ", heights_.size(), " heights and ", values.size(), " ", name,
                   " diffusivities; each height needs one");
    }
    for (int row = 0; row < heights_.size(); ++row) {
      if (!detail::is_finite(values[row]) || values[row] < 0) {
        detail::fail("the ", name, " diffusivity is ", values[row], " at ", heights_[row],
                     " m; it must be finite and not negative");
      }
    }
    return values;
  }

  template <Number T>
  [[nodiscard]] T turns_below(const T& height) const {
    const T inside = detail::look_up(turns_.data(), heights_.locate(height).below);
    return math::select(height < T(heights_.first()), T(0.0),
                        math::select(height > T(heights_.last()), T(all_turns_), inside));
  }

  detail::Levels heights_;
  std::vector<double> vertical_;
  std::vector<double> horizontal_;
  Layer layer_;
  std::vector<double> turns_;  ///< the sum of |change of slope| below each interval
  double all_turns_;
};

}  // namespace waft
