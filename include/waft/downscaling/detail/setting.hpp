#pragma once

// What does not change in a run: the box, its ground and its guide.

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/core/cell_grid.hpp>
#include <waft/core/detail/check.hpp>
#include <waft/downscaling/detail/even_box.hpp>
#include <waft/downscaling/detail/guide.hpp>
#include <waft/downscaling/options.hpp>
#include <waft/turbulence/detail/similarity.hpp>

namespace waft::detail {

/// Calm air keeps this much turbulence, so that nothing is divided by zero.
inline constexpr double least_tke = 1e-20;
inline constexpr double least_frequency = 1e-12;

class DownscalerSetting {
 public:
  DownscalerSetting(Guide given, const DownscalerOptions& asked)
      : guide(std::move(given)), options(checked(asked)) {
    box.low = options.low;
    box.shape = options.shape.cast<int>();
    box.spacing = (options.high - options.low).array() / box.shape.cast<double>();
    check_ground();
    check_guide();
    if (options.roughness_length) {
      const double ratio = box.spacing.z() / *options.roughness_length;
      friction_factor_ = von_karman / (std::log(ratio) - 1 + 1 / ratio);
    }
  }

  [[nodiscard]] bool has_ground() const { return options.roughness_length.has_value(); }

  /// Whether air may cross a side. The low one of each axis comes before the high one.
  [[nodiscard]] bool is_open(int side) const {
    return side == 4 ? !has_ground() : side != 5 || options.high.z() < guide.layer.lid - slack(2);
  }

  /// u* over the mean wind of the lowest cell, by the logarithmic law.
  [[nodiscard]] double friction_factor() const { return friction_factor_; }

  /// The frequency of the model's own logarithmic layer, in which u*² / k is √C0 / (1 + 3 C0 / 2).
  [[nodiscard]] double wall_frequency(double tke, double height) const {
    return stress_ratio() * std::sqrt(stress_ratio() * tke) / (von_karman * height);
  }

  [[nodiscard]] CellGrid cells() const {
    std::vector<double> faces(box.shape.z() + 1);
    for (int level = 0; level <= box.shape.z(); ++level) {
      faces[level] = std::lerp(options.low.z(), options.high.z(), 1.0 * level / box.shape.z());
    }
    const Eigen::Vector3d first = box.point({0.5, 0.5, 0.5});
    return {Grid<2>({.origin = first.head<2>(),
                     .spacing = box.spacing.matrix().head<2>(),
                     .shape = options.shape.head<2>()}),
            std::move(faces)};
  }

  /// The guide at a place given in cells. Where `is_deep`, the wind is the mean over a cell's
  /// depth, by Gauss's rule, since it is far from linear near the ground.
  [[nodiscard]] FreshAir air_at(const Eigen::Array3d& place, double time, bool is_deep) const {
    const Eigen::Array3d offset(0, 0, 0.5 / std::numbers::sqrt3);
    const GuideReading centre = reading(place, time);
    const Vec3<double> wind =
        is_deep ? 0.5 * (reading(place - offset, time).wind + reading(place + offset, time).wind)
                : centre.wind;
    FreshAir air{{wind.x, wind.y, wind.z}};
    const Turbulence<double> eddies =
        centre.turbulence ? *centre.turbulence : neutral_eddies(centre.wind, place.z());
    const auto& [x, y, z] = eddies.sigma;
    const Eigen::Array3d sigma = Eigen::Array3d(x, y, z).max(std::sqrt(least_tke));
    air.factor = factor_of<double>({sigma.x(), sigma.y(), sigma.z()}, centre.covariance).factor;
    air.frequency = std::max(2 * eddies.dissipation / sigma.square().sum(), least_frequency);
    return air;
  }

  Guide guide;
  DownscalerOptions options;
  EvenBox box;

 private:
  [[nodiscard]] double stress_ratio() const {
    const double c0 = options.model.kolmogorov_constant;
    return std::sqrt(c0) / (1 + 1.5 * c0);
  }

  /// How far rounding may put the box beyond its guide.
  [[nodiscard]] double slack(int axis) const { return 1e-6 * box.spacing[axis]; }

  /// For a guide that is only a wind.
  [[nodiscard]] Turbulence<double> neutral_eddies(const Vec3<double>& wind, double level) const {
    const double height = level * box.spacing.z();
    const double u_star = von_karman * std::hypot(wind.x, wind.y) /
                          std::log(height / options.roughness_length.value_or(0));
    const double tke = u_star * u_star / stress_ratio();
    const double sigma = std::sqrt(2 * tke / 3);
    return {wind, {sigma, sigma, sigma}, tke * wall_frequency(tke, height)};
  }

  [[nodiscard]] GuideReading reading(const Eigen::Array3d& place, double time) const {
    Eigen::Vector3d point = box.point(place).cwiseMax(guide.domain.low).cwiseMin(guide.domain.high);
    point.z() = std::clamp(point.z(), guide.layer.ground, guide.layer.lid);
    const GuideReading found = guide.at({point.x(), point.y(), point.z()}, time);
    const auto check = [&](const char* name, const Vec3<double>& value, double least) {
      const Eigen::Array3d numbers(value.x, value.y, value.z);
      if (constexpr double most = 1e12;
          !is_finite(numbers) || numbers.minCoeff() < least * most || numbers.maxCoeff() > most) {
        fail<RunFailed>("the guide's ", name, " is ", numbers, " at ", point, " m and t = ", time,
                        " s; it must be from ", least * most, " to ", most);
      }
    };
    check("wind", found.wind, -1);
    check("covariance", found.covariance, -1);
    if (found.turbulence) {
      check("sigma", found.turbulence->sigma, 0);
      if (const double loss = found.turbulence->dissipation; !is_finite(loss) || loss < 0) {
        fail<RunFailed>("the guide's dissipation is ", loss, " at ", point, " m and t = ", time,
                        " s; it must be finite and not negative");
      }
    }
    return found;
  }

  static DownscalerOptions checked(const DownscalerOptions& asked) {
    if (!is_finite(asked.high - asked.low) || (asked.high - asked.low).minCoeff() <= 0) {
      fail("the box is from ", asked.low, " to ", asked.high,
           " m; it must be finite and not empty");
    }
    // A float then still places a particle to a two-thousandth of a cell.
    if (constexpr int most = 8192; asked.shape.minCoeff() < 1 || asked.shape.maxCoeff() > most) {
      fail("the box's shape is ", asked.shape, "; each axis needs from 1 to ", most, " cells");
    }
    if (asked.particles_per_cell < 8) {
      fail("particles_per_cell is ", asked.particles_per_cell,
           "; too few for a cell's statistics, which need at least 8");
    }
    const double count = static_cast<double>(asked.shape.prod()) * asked.particles_per_cell;
    if (constexpr double most = 1e9; count > most) {
      fail("there would be ", count, " particles; the most is ", most);
    }
    require_finite("start_time", asked.start_time);
    require_positive("kolmogorov_constant", asked.model.kolmogorov_constant);
    require_positive("the model's relaxation", asked.model.relaxation);
    require_positive_up_to("the model's variance", asked.model.variance, 2);
    require_non_negative("the model's production", asked.model.production);
    require_positive("the model's destruction", asked.model.destruction);
    require_positive_up_to("courant_number", asked.courant_number, 2);
    require_positive_up_to("step_fraction", asked.step_fraction, 1);
    require_positive_limit("max_step", asked.max_step);
    check_threads(asked.threads);
    return asked;
  }

  void check_ground() const {
    if (options.roughness_length) {
      require_positive("roughness_length", *options.roughness_length);
      if (box.spacing.z() < 10 * *options.roughness_length * (1 - 1e-12)) {
        fail("roughness_length is ", *options.roughness_length, " m and the cells are ",
             box.spacing.z(), " m deep; they must be at least ten times as deep");
      }
    } else if (!guide.has_turbulence) {
      fail(
          "the guide is only a wind, so its turbulence must come from the ground; give a "
          "roughness_length");
    } else if (options.low.z() <= guide.layer.ground + slack(2)) {
      fail("the box reaches the guide's ground at ", guide.layer.ground,
           " m; give a roughness_length, or raise the box");
    }
  }

  void check_guide() const {
    Eigen::Array3d low = guide.domain.low;
    Eigen::Array3d high = guide.domain.high;
    // Some profiles put their ground at the roughness length.
    low.z() = std::max(low.z(), guide.layer.ground - options.roughness_length.value_or(0));
    high.z() = std::min(high.z(), guide.layer.lid);
    for (int axis = 0; axis < 3; ++axis) {
      if (options.low[axis] < low[axis] - slack(axis) ||
          options.high[axis] > high[axis] + slack(axis)) {
        fail("the box is outside the guiding data along ", std::array{"x", "y", "z"}[axis],
             ": it is from ", options.low[axis], " to ", options.high[axis],
             " m, and the guide from ", low[axis], " to ", high[axis], " m");
      }
    }
    check_time(options.start_time, guide.domain);
    for (int index = 0; index < box.size() && !guide.domain.solids.empty(); ++index) {
      const Eigen::Vector3d centre = box.point(box.cell_at(index).cast<double>() + 0.5);
      if (guide.domain.solids.contains(centre)) {
        fail("the guide has a solid at ", centre, " m; the box must hold only air");
      }
    }
  }

  double friction_factor_ = 0;
};

}  // namespace waft::detail
