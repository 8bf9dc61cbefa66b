#pragma once

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <string_view>
#include <utility>
#include <vector>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/levels.hpp>
#include <waft/turbulence/air_column.hpp>

namespace waft {

/// A table against height, as from a mast. Between its rows the speed is linear in ln z, the
/// dissipation is a power of z, and the rest are linear. Beyond them it keeps the nearest row's
/// values, unless a roughness length carries a surface layer down to the ground.
class MeasuredProfile : public AirColumn {
 public:
  struct Parameters {
    std::vector<double> heights;          ///< m, positive and increasing
    std::vector<double> speed;            ///< m/s
    std::vector<double> wind_from = {};   ///< degrees clockwise from north; 270 if empty
    std::vector<double> sigma_u;          ///< along the wind, m/s
    std::vector<double> sigma_v;          ///< across it
    std::vector<double> sigma_w;          ///< m/s
    std::vector<double> covariance = {};  ///< of u and w, m²/s²; zero if empty
    std::vector<double> dissipation;      ///< m²/s³
    std::vector<double> skewness = {};    ///< of w, from 0 to 1; zero if empty

    /// If it is positive, then below the first row the wind is logarithmic and ε goes as 1/z.
    double roughness_length = 0;
    double lid = std::numeric_limits<double>::infinity();  ///< m
  };

  explicit MeasuredProfile(const Parameters& parameters)
      : AirColumn(Interpolation(parameters), parameters.lid) {}

  /// How many of the tabulated levels had a covariance too large for their σ, which was cut.
  [[nodiscard]] int repairs() const { return table().repairs(); }

 private:
  class Interpolation {
   public:
    explicit Interpolation(Parameters given)
        : table_(std::move(given)), heights_(table_.heights, "heights") {
      detail::require_positive("the first height", heights_.first());
      if (!(0 <= table_.roughness_length && table_.roughness_length < heights_.first())) {
        detail::fail("roughness_length is ", table_.roughness_length,
                     " m; it must be from 0 to below the first height");
      }
      check("speed", table_.speed, detail::require_non_negative);
      check("sigma_u", table_.sigma_u, detail::require_positive);
      check("sigma_v", table_.sigma_v, detail::require_positive);
      check("sigma_w", table_.sigma_w, detail::require_positive);
      check("dissipation", table_.dissipation, detail::require_positive);
      check("wind_from", filled(table_.wind_from, 270), detail::require_finite<double>);
      check("covariance", filled(table_.covariance, 0), detail::require_finite<double>);
      check("skewness", filled(table_.skewness, 0), [](std::string_view name, double value) {
        if (!(0 <= value && value <= 1)) {
          detail::fail(name, " is ", value, "; it must be from 0 to 1");
        }
      });
      // The wind turns the short way round.
      for (int row = 1; row < heights_.size(); ++row) {
        const double below = table_.wind_from[row - 1];
        table_.wind_from[row] = below + std::remainder(table_.wind_from[row] - below, 360);
      }
    }

    detail::ColumnLevel operator()(double z) const {
      const detail::Between<double> place = heights_.locate(z);
      const auto row = static_cast<int>(place.below);
      const double low = heights_[row];
      const double part =
          std::clamp(std::log(z / low) / std::log(heights_[row + 1] / low), 0.0, 1.0);
      detail::ColumnLevel air{
          .speed = std::lerp(table_.speed[row], table_.speed[row + 1], part),
          .wind_from = place.in(table_.wind_from),
          .sigma = {place.in(table_.sigma_u), place.in(table_.sigma_v), place.in(table_.sigma_w)},
          .covariance = place.in(table_.covariance),
          .dissipation = table_.dissipation[row] *
                         std::pow(table_.dissipation[row + 1] / table_.dissipation[row], part),
          .skewness = place.in(table_.skewness)};
      if (const double z0 = table_.roughness_length; z0 > 0 && z < heights_.first()) {
        air.speed *= std::log(std::max(z, z0) / z0) / std::log(low / z0);
        air.dissipation *= low / std::max(z, z0);
      }
      return air;
    }

   private:
    [[nodiscard]] std::vector<double>& filled(std::vector<double>& column, double value) const {
      column.resize(column.empty() ? heights_.size() : column.size(), value);
      return column;
    }

    template <class Require>
    void check(std::string_view name, const std::vector<double>& column,
               const Require& require) const {
      if (std::ssize(column) != heights_.size()) {
        detail::fail("there are ", heights_.size(), " heights and ", column.size(), " values of ",
                     name, "; each height needs one");
      }
      for (const double value : column) {
        require(name, value);
      }
    }

    Parameters table_;
    detail::Levels heights_;
  };
};

}  // namespace waft
