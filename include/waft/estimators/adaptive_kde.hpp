#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <utility>

#include <waft/core/per_axis.hpp>
#include <waft/estimators/detail/estimator_base.hpp>
#include <waft/estimators/detail/variable_sums.hpp>
#include <waft/kernels/concepts.hpp>
#include <waft/spatial/detail/neighbour_distances.hpp>

namespace waft {

struct AdaptiveKDEOptions {
  /// The other particles within each particle's kernel. Zero takes the root of their number, up to
  /// 200.
  int neighbours = 0;

  /// The kernels' proportions: `{4, 2, 1}` is four times as long as it is tall.
  PerAxis aspect = 1;

  /// Limits on the vertical bandwidth, m. The least serves particles that share one spot.
  double min_bandwidth = 1e-3;
  double max_bandwidth = std::numeric_limits<double>::infinity();

  Layer mirror = {};  ///< the surfaces to mirror at, as in `{.ground = 0}`
  int threads = all_threads;
};

/// A kernel estimator in which each particle has its own bandwidth, so that its kernel just reaches
/// its n-th nearest neighbour. It is sharp where particles are dense and smooth where they are few.
///
/// Every kernel holds its particle's whole mass, also at a surface. Images are not counted as
/// neighbours. Between two surfaces, a kernel reaches at most four depths vertically.
template <class Kernel>
  requires(detail::require_kernel<Kernel>())
class AdaptiveKDE : public detail::EstimatorBase<AdaptiveKDE<Kernel>> {
  using Base = detail::EstimatorBase<AdaptiveKDE>;

 public:
  explicit AdaptiveKDE(const AdaptiveKDEOptions& options = {}, Kernel kernel = {})
      : Base(options.mirror, options.threads), options_(options), kernel_(std::move(kernel)) {
    if (options.neighbours < 0) {
      detail::fail("neighbours is ", options.neighbours, "; it must not be negative");
    }
    detail::require_lengths("aspect", options.aspect);
    detail::require_positive("min_bandwidth", options.min_bandwidth);
    if (!(options.max_bandwidth >= options.min_bandwidth)) {
      detail::fail("max_bandwidth is ", options.max_bandwidth,
                   "; it must be at least min_bandwidth, ", options.min_bandwidth);
    }
  }

  [[nodiscard]] const Kernel& kernel() const { return kernel_; }

  /// A copy that always counts neighbours among these particles, as if they were a fair sample of
  /// `population`. Zero means that they are all there are. One that is already fitted stays so.
  template <class Positions, class Weights>
  [[nodiscard]] AdaptiveKDE fitted(const Eigen::MatrixBase<Positions>& positions,
                                   const Eigen::DenseBase<Weights>& masses,
                                   double population = 0) const {
    const auto cloud = this->cloud_of(positions, masses);
    AdaptiveKDE copy = *this;
    copy.census_ = census_for(cloud, detail::population_of(cloud, population));
    return copy;
  }

  /// Each particle's vertical bandwidth, in metres.
  template <class Positions>
  [[nodiscard]] Eigen::ArrayXd bandwidths(const Eigen::MatrixBase<Positions>& positions) const {
    return bandwidths_of(this->cloud_of(positions, Eigen::VectorXd::Zero(positions.cols())));
  }

 private:
  friend Base;

  /// The particles that are counted as neighbours.
  struct Census {
    detail::NeighbourDistances distances;
    int dimensions;
    Eigen::Index rank;  ///< the nearest is 1, and is the particle itself
    double scale;       ///< from the distance to that one, to the kernel's reach
  };

  /// In three dimensions, with a height of 1.
  template <int D>
  [[nodiscard]] Eigen::Vector3d aspect() const {
    const detail::Point<double, D> lengths = options_.aspect.in<D>();
    return Eigen::Vector3d(lengths[0], lengths[D / 2], lengths[D - 1]) / lengths[D - 1];
  }

  template <class Real, int D>
  [[nodiscard]] std::shared_ptr<const Census> census_for(const detail::Cloud<Real, D>& cloud,
                                                         double population) const {
    if (census_ && census_->dimensions != D) {
      detail::fail("the estimator was fitted in ", census_->dimensions, " dimensions, not ", D);
    }
    if (census_ || cloud.size() == 0) {
      return census_;
    }
    // A sample has fewer neighbours in the same space. Very few would be noisy, so then more are
    // counted, and their radius is scaled down.
    const auto size = static_cast<double>(cloud.size());
    const double neighbours = options_.neighbours > 0
                                  ? options_.neighbours
                                  : std::min(std::ceil(std::sqrt(population)), 200.0);
    const double wanted = neighbours * (size / population);
    const double counted = std::max(std::round(wanted), std::min(neighbours, 16.0));
    return std::make_shared<const Census>(
        Census{{detail::in_three_dimensions(cloud.positions()), aspect<D>(), this->threads()},
               D,
               static_cast<Eigen::Index>(std::min(counted + 1, size)),
               std::pow(wanted / counted, 1.0 / D)});
  }

  template <class Real, int D>
  [[nodiscard]] Eigen::ArrayXd bandwidths_of(const detail::Cloud<Real, D>& cloud) const {
    if (cloud.size() == 0) {
      return {};
    }
    const auto census = census_for(cloud, static_cast<double>(cloud.size()));
    const Eigen::ArrayXd distances = census->distances.of(
        detail::in_three_dimensions(cloud.positions()), census->rank, this->threads());
    return (distances * (census->scale / kernel_support(kernel_)))
        .min(std::min(options_.max_bandwidth, 1e100))
        .max(options_.min_bandwidth);
  }

  template <class Real, int D, class Receptors>
  [[nodiscard]] detail::Sums sum(const detail::Cloud<Real, D>& cloud,
                                 const Receptors& receptors) const {
    return detail::variable_sums(cloud, kernel_, bandwidths_of(cloud),
                                 options_.aspect.in<D>() / options_.aspect.in<1>()[0], receptors,
                                 this->threads());
  }

  AdaptiveKDEOptions options_;
  Kernel kernel_;
  std::shared_ptr<const Census> census_;
};

}  // namespace waft
