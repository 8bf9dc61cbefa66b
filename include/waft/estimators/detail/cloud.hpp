#pragma once

#include <concepts>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/points.hpp>
#include <waft/estimators/detail/mirror.hpp>
#include <waft/estimators/detail/receptors.hpp>

namespace waft::detail {

/// The dimension that positions and receptors share. Either may leave it open until run time.
template <class Positions, class Receptors = Positions>
consteval int shared_dimensions() {
  constexpr int particles = dimensions_of<Positions>;
  constexpr int receptors = dimensions_of<Receptors>;
  static_assert(
      particles == receptors || particles == Eigen::Dynamic || receptors == Eigen::Dynamic,
      "positions and receptors must have the same number of dimensions");
  constexpr int dimensions = particles == Eigen::Dynamic ? receptors : particles;
  static_assert(1 <= dimensions && dimensions <= 3,
                "points need 1, 2 or 3 rows, fixed at compile time, as in Eigen::Matrix3Xd");
  return dimensions;
}

/// The particles of all the ranks. Their bounds are in as many of the first axes as they have.
struct WholeCloud {
  double count = 0;
  Bounds<3> bounds = {};
};

/// Particles whose positions are finite and in the layer, and whose masses are not negative.
template <std::floating_point Real, int D>
class Cloud {
 public:
  template <class Positions, class Weights>
  Cloud(const Eigen::MatrixBase<Positions>& positions, const Eigen::DenseBase<Weights>& masses,
        const Layer& layer, int threads)
      : positions_(borrowable(with_rows<D>(positions, "positions"))),
        masses_(borrowable(masses.derived()).matrix().template cast<Real>()),
        layer_(layer) {
    if (masses_.size() != size()) {
      fail("there are ", size(), " positions and ", masses_.size(),
           " masses; each particle needs one of each");
    }
    bounds_ = checked_bounds<Real, D>(positions_, "particle", layer, threads);
    if (size() > 0 && !(is_finite(masses_.sum()) && masses_.minCoeff() >= 0)) {
      for (Index i = 0; i < size(); ++i) {
        if (!is_finite(masses_[i]) || masses_[i] < 0) {
          fail("particle ", i, " has a mass of ", masses_[i],
               "; it must be finite and not negative");
        }
      }
    }
  }

  // A copy would point into storage that the original may own.
  Cloud(const Cloud&) = delete;
  Cloud& operator=(const Cloud&) = delete;

  [[nodiscard]] Index size() const { return positions_.cols(); }
  [[nodiscard]] const Points<Real, D>& positions() const { return positions_; }
  [[nodiscard]] const Masses<Real>& masses() const { return masses_; }
  [[nodiscard]] const Bounds<D>& bounds() const { return bounds_; }
  [[nodiscard]] const Layer& layer() const { return layer_; }

  /// The reflections that matter to an estimator with this vertical reach, the identity first.
  [[nodiscard]] std::vector<Reflection> reflections(double reach) const {
    return detail::reflections(layer_, heights_of(bounds_), reach);
  }

  /// Bounds on the readable places that a particle or an image adds to.
  [[nodiscard]] Bounds<D> reached(const Point<double, D>& reach,
                                  const WholeCloud& whole = {}) const {
    const Bounds<D> all{whole.bounds.low.head<D>(), whole.bounds.high.head<D>()};
    Bounds<D> reached = bounds_.joined(all).widened(reach);
    // A receptor in the strip reads what its image would, which is up to twice the depth higher.
    reached.low[D - 1] -= 2 * depth_of_strip(layer_, reach[D - 1]);
    return reached;
  }

 private:
  Points<Real, D> positions_;
  Masses<Real> masses_;
  Layer layer_;
  Bounds<D> bounds_;
};

/// The number of particles that a cloud stands for, where zero means itself.
template <class Real, int D>
double population_of(const Cloud<Real, D>& cloud, double population) {
  require_non_negative("population", population);
  return population > 0 ? population : static_cast<double>(cloud.size());
}

}  // namespace waft::detail
