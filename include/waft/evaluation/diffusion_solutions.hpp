#pragma once

// Closed-form solutions of the diffusion equation, for a unit mass released at one height.

#include <cmath>
#include <numbers>

#include <waft/core/detail/check.hpp>
#include <waft/core/layer.hpp>

namespace waft {

/// The profile of a Gaussian cloud with its images in a layer's surfaces, in 1/m. In a constant
/// diffusivity, σ² = 2 K t.
inline double gaussian_profile(double height, double source_height, double sigma,
                               const Layer& layer = {}) {
  detail::require_positive("sigma", sigma);
  detail::check_position(Eigen::Matrix<double, 1, 1>(source_height), detail::checked(layer),
                         "the source");
  const double depth = layer.lid - layer.ground;
  if (!layer.contains(height) || sigma > 3 * depth) {
    return layer.contains(height) ? 1 / depth : 0;
  }
  const auto bell = [&](double centre) {
    return std::exp(-std::pow((height - centre) / sigma, 2) / 2) * std::numbers::inv_sqrtpi /
           (std::numbers::sqrt2 * sigma);
  };
  const double image = 2 * (layer.has_ground() ? layer.ground : layer.lid) - source_height;
  double sum = bell(source_height) + bell(image);
  for (int n = 1; n <= 16; ++n) {
    for (const double shift : {2 * n * depth, -2 * n * depth}) {
      sum += detail::is_finite(depth) ? bell(source_height + shift) + bell(image + shift) : 0;
    }
  }
  return sum;
}

/// The solution for K = ν z above a ground at zero (Ermak and Nasstrom 1998, eqs. 25 and 26).
class LinearDiffusivitySolution {
 public:
  /// `scale` is ν t, in metres.
  LinearDiffusivitySolution(double source_height, double scale)
      : scale_(scale), lambda_(source_height / scale) {
    detail::require_non_negative("the source's height", source_height);
    detail::require_positive("the scale", scale);
    if (constexpr double most = 1e6; lambda_ > most) {
      detail::fail("the source is ", lambda_, " scales high; the most is ", most);
    }
  }

  /// In 1/m.
  [[nodiscard]] double density(double height) const { return sums(height).density / scale_; }

  /// The share of the mass that is below a height.
  [[nodiscard]] double mass_below(double height) const { return sums(height).below; }

 private:
  struct Sums {
    double density = 0;
    double below = 0;
  };

  /// With Poisson variates J of mean z0 / (ν t) and N of mean z / (ν t), the density is the chance
  /// that N = J, and the mass below is the chance that N > J.
  [[nodiscard]] Sums sums(double height) const {
    const double x = height / scale_;
    if (x < 0) {
      return {};
    }
    Sums sums;
    double log_factorial = 0;
    double n_is_more = 1;
    const auto end = static_cast<int>(lambda_ + 12 * std::sqrt(lambda_) + 40);
    for (int n = 0; n < end; ++n) {
      const auto chance = [&](double mean) {
        return std::exp((n == 0 ? 0 : n * std::log(mean)) - mean - log_factorial);
      };
      const double of_n = chance(x);
      const double of_j = chance(lambda_);
      n_is_more -= of_n;
      sums.density += of_j * of_n;
      sums.below += of_j * n_is_more;
      log_factorial += std::log(n + 1);
    }
    return sums;
  }

  double scale_;
  double lambda_;
};

}  // namespace waft
