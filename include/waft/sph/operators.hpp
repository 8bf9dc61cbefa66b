#pragma once

#include <algorithm>
#include <cmath>
#include <string_view>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/core/run_options.hpp>
#include <waft/kernels/beta_spline.hpp>
#include <waft/sph/boundaries.hpp>
#include <waft/sph/detail/boundary_samples.hpp>
#include <waft/sph/detail/local_sums.hpp>
#include <waft/sph/detail/pair_exchange.hpp>
#include <waft/sph/detail/radial_kernel.hpp>

namespace waft {

template <int D>
struct SphOperatorOptions {
  double bandwidth = 0;  ///< h, m; about 1.3 times the particles' spacing
  std::vector<WallFace<D>> walls = {};
  SolidParticles<D> solids = {};
  Eigen::ArrayXd densities = {};  ///< of the air, for the quasi-Laplacian; uniform if empty
  int threads = all_threads;
};

/// The quadrature formulae of Amicarelli (2025, sections 2 and 3), on particles at any places in
/// two or three dimensions. It finds the neighbours once, and keeps its own copy of the positions.
///
/// Arrays have a value for each particle, in the order of the positions.
template <int D, DifferentiableKernel Kernel = BetaSpline>
  requires(D == 2 || D == 3)
class SphOperators {
  using Index = Eigen::Index;
  using Sorted = detail::SortedValues<double>;
  using Sums = detail::LocalSums<D>;
  using Radial = detail::RadialKernel<Kernel, D>;

 public:
  using Point = Eigen::Matrix<double, D, 1>;
  using Vectors = Eigen::Matrix<double, D, Eigen::Dynamic>;
  using Values = Eigen::Ref<const Eigen::ArrayXd>;
  using Condition = BoundaryCondition<D>;

  SphOperators(const Eigen::Ref<const Vectors>& positions, const Values& volumes,
               SphOperatorOptions<D> options, Kernel kernel = {})
      : kernel_(std::move(kernel), options.bandwidth),
        near_(positions, kernel_.reach(), options.threads),
        boundaries_(kernel_, options.walls, std::move(options.solids)),
        densities_(std::move(options.densities)),
        volumes_(sorted(volumes, "volume")) {
    if (near_.size() == 0) {
      detail::fail("there are no particles");
    }
    detail::require_positive("a volume", volumes.minCoeff());
    if (densities_.size() > 0) {
      check(densities_, "density");
      detail::require_positive("a density", densities_.minCoeff());
    }
  }

  /// Exact for a linear field (eq. 2.7), unless a particle's neighbours lie in a line or a plane.
  [[nodiscard]] Vectors gradient(const Values& values, const Condition& condition = {}) const {
    const Sorted field = prepared(values, condition);
    return vectors([&](Index place) { return sums_at(place, field, condition).gradient(); });
  }

  /// The local mean, which is exact for a linear field (eq. 3.1).
  [[nodiscard]] Eigen::ArrayXd filtered(const Values& values,
                                        const Condition& condition = {}) const {
    const Sorted field = prepared(values, condition);
    return near_.unsorted([&](Index place) {
      return field[place] + sums_at(place, field, condition).excess_at(Point::Zero());
    });
  }

  /// The mean weighted by the kernel, which is exact only for a constant field.
  [[nodiscard]] Eigen::ArrayXd shepard_filtered(const Values& values,
                                                const Condition& condition = {}) const {
    return weighted_mean(values, condition, 0);
  }

  /// The same without the particle itself. One that has no neighbour keeps its value.
  [[nodiscard]] Eigen::ArrayXd shell_filtered(const Values& values,
                                              const Condition& condition = {}) const {
    return weighted_mean(values, condition, kernel_.value_at(0));
  }

  /// The sum of the kernel's weights, with walls and solids. It is near 1 where there is no void.
  [[nodiscard]] Eigen::ArrayXd shepard_coefficients() const {
    return near_.unsorted([&](Index place) { return geometry_at(place).weight; });
  }

  /// Their gradient, which points away from voids.
  [[nodiscard]] Vectors shepard_gradient() const {
    return vectors([&](Index place) { return geometry_at(place).crowding; });
  }

  /// ∇·(g ∇f), for coefficients g that are not negative (eq. 2.8). Its sum over the particles'
  /// volumes is the flux through the boundaries. A particle whose g is zero exchanges nothing.
  [[nodiscard]] Eigen::ArrayXd quasi_laplacian(const Values& values, const Values& coefficients,
                                               const Condition& condition = {}) const {
    const Sorted field = prepared(values, condition);
    const Eigen::Array2Xd changes = exchange(coefficients).changes(field);
    return near_.unsorted([&](Index place) {
      double inflow = 0;
      for_each_rise(place, field, condition, Point::Zero(),
                    [&](const auto& sample, double rise) { inflow += sample.fall * rise; });
      return changes(0, place) + 2 * coefficients[near_.particle_at(place)] * inflow;
    });
  }

  /// The values after diffusing for `duration`, with no flux through a boundary (eq. 2.5). Explicit
  /// steps are as many as stability needs, so no value leaves the range of the first ones.
  [[nodiscard]] Eigen::ArrayXd diffused(const Values& values, const Values& diffusivities,
                                        double duration) const {
    detail::require_non_negative("the duration", duration);
    Sorted field = sorted(values, "value");
    const auto pairs = exchange(diffusivities);
    for (double left = duration; left > 0;) {
      const Eigen::Array2Xd changes = pairs.changes(field);
      const double steps = std::max(std::ceil(left * changes.row(1).maxCoeff() / 0.95), 1.0);
      if (constexpr double most = 1e9; steps > most) {
        detail::fail("diffusing for ", duration, " s would take more than ", most, " steps");
      }
      near_.for_each_place([&](Index place) { field[place] += left / steps * changes(0, place); });
      left -= left / steps;
    }
    return near_.unsorted([&](Index place) { return field[place]; });
  }

  /// The filtered field at any points, from the nearest particle's mean and gradient (eq. 3.16).
  [[nodiscard]] Eigen::ArrayXd at(const Eigen::Ref<const Vectors>& points, const Values& values,
                                  const Condition& condition = {}) const {
    const Sorted field = prepared(values, condition);
    return by_nearest(points, [&](Index place, const Point& offset) {
      return field[place] + sums_at(place, field, condition).excess_at(offset);
    });
  }

  /// The nearest particle's own value, which suits a field that is almost a step.
  [[nodiscard]] Eigen::ArrayXd nearest(const Eigen::Ref<const Vectors>& points,
                                       const Values& values) const {
    check(values, "value");
    return by_nearest(points, [&](Index place, const Point& /*offset*/) {
      return values[near_.particle_at(place)];
    });
  }

 private:
  void check(const Values& values, std::string_view name) const {
    if (values.size() != near_.size()) {
      detail::fail("there are ", near_.size(), " particles and ", values.size(),
                   " numbers; each particle needs one ", name);
    }
    for (Index i = 0; i < values.size(); ++i) {
      if (!detail::is_finite(values[i])) {
        detail::fail("particle ", i, "'s ", name, " is ", values[i], "; it must be finite");
      }
    }
  }

  [[nodiscard]] Sorted sorted(const Values& values, std::string_view name) const {
    check(values, name);
    return near_.template sorted<double>([&](Index i) { return values[i]; });
  }

  [[nodiscard]] Sorted prepared(const Values& values, const Condition& condition) const {
    if (condition.value && condition.normal_gradient) {
      detail::fail("the boundary condition has both a value and a normal_gradient; give one");
    }
    if (condition.normal_gradient && !boundaries_.has_normals()) {
      detail::fail("a normal_gradient needs the solid particles' normals");
    }
    return sorted(values, "value");
  }

  [[nodiscard]] detail::PairExchange<D, Radial> exchange(const Values& coefficients) const {
    check(coefficients, "coefficient");
    detail::require_non_negative("a coefficient", coefficients.minCoeff());
    return {near_, kernel_, volumes_, densities_, coefficients};
  }

  /// Calls `visit(sample, rise)` with the field's slope along each sample of the boundaries. What
  /// the condition leaves open comes from `gradient` (eqs. 4.12 to 4.14).
  template <class Visit>
  void for_each_rise(Index place, const Sorted& field, const Condition& condition,
                     const Point& gradient, const Visit& visit) const {
    if (!condition.value && !condition.normal_gradient) {
      return;
    }
    const Point centre = near_.position(place);
    boundaries_.for_each(kernel_, centre, [&](const detail::BoundarySample<D>& sample) {
      const Point point = centre + sample.distance * sample.direction;
      double rise = gradient.dot(sample.direction);
      if (condition.normal_gradient) {
        rise += (condition.normal_gradient(point, sample.normal) - gradient.dot(sample.normal)) *
                sample.normal.dot(sample.direction);
      } else if (sample.distance > 1e-6 * kernel_.bandwidth()) {
        rise = (condition.value(point) - field[place]) / sample.distance;
      }
      if (!detail::is_finite(rise)) {
        detail::fail("the boundary condition is not finite at ", point);
      }
      visit(sample, rise);
    });
  }

  [[nodiscard]] Sums sums_at(Index place, const Sorted& field, const Condition& condition) const {
    Sums sums = detail::sums_over_air(near_, kernel_, volumes_, field, place);
    for_each_rise(place, field, condition, sums.gradient(),
                  [&](const auto& sample, double rise) { sums.add(sample, rise); });
    return sums;
  }

  [[nodiscard]] Sums geometry_at(Index place) const {
    Sums sums = detail::sums_over_air(near_, kernel_, volumes_, volumes_, place);
    boundaries_.for_each(kernel_, near_.position(place),
                         [&](const auto& sample) { sums.add(sample, 0); });
    return sums;
  }

  [[nodiscard]] Eigen::ArrayXd weighted_mean(const Values& values, const Condition& condition,
                                             double left_out) const {
    const Sorted field = prepared(values, condition);
    return near_.unsorted([&](Index place) {
      const Sums sums = sums_at(place, field, condition);
      const double weight = sums.weight - left_out * volumes_[place];
      return field[place] + (weight > 1e-9 * sums.weight ? sums.excess / weight : 0);
    });
  }

  template <class VectorAt>
  [[nodiscard]] Vectors vectors(const VectorAt& vector_at) const {
    Vectors found(D, near_.size());
    near_.for_each_place(
        [&](Index place) { found.col(near_.particle_at(place)) = vector_at(place); });
    return found;
  }

  template <class Read>
  [[nodiscard]] Eigen::ArrayXd by_nearest(const Eigen::Ref<const Vectors>& points,
                                          const Read& read) const {
    Eigen::ArrayXd found(points.cols());
    detail::parallel_for_each({points.cols(), 64}, near_.threads(), [&](Index n, Index /*block*/) {
      const auto place = near_.nearest_place(points.col(n));
      if (!place) {
        detail::fail("point ", n, " is at ", points.col(n), ", with no particle within ",
                     kernel_.reach(), " m");
      }
      found[n] = read(*place, points.col(n) - near_.position(*place));
    });
    return found;
  }

  Radial kernel_;
  detail::Neighbourhood<D> near_;
  detail::BoundarySamples<D> boundaries_;
  Eigen::ArrayXd densities_;
  Sorted volumes_;
};

}  // namespace waft
