#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include <waft/estimators/detail/exact_sums.hpp>
#include <waft/estimators/detail/hosted_estimator.hpp>
#include <waft/estimators/detail/kernel_estimator.hpp>
#include <waft/estimators/detail/lattice.hpp>
#include <waft/estimators/kde_options.hpp>
#include <waft/kernels/concepts.hpp>
#include <waft/spatial/sorted_cells.hpp>

namespace waft {

/// An approximate kernel estimator whose cost is linear in particles plus receptors at any
/// bandwidth. It bins the particles on a lattice, convolves that with the kernel by FFT, and reads
/// the receptors from the result.
///
/// The lattice has `resolution` cells to the kernel's reach, whatever the receptors. The default
/// suits the kernel, and keeps a smooth one within 0.5% of the peak, even for a single particle.
/// Where a kernel is so narrow that the exact sum is cheaper than a lattice, the exact sum is
/// taken.
template <class Kernel>
  requires(detail::require_kernel<Kernel>())
class BinnedKDE : public detail::KernelEstimator<BinnedKDE<Kernel>, Kernel> {
  using Base = detail::KernelEstimator<BinnedKDE, Kernel>;

 public:
  explicit BinnedKDE(const KDEOptions& options = {}, Kernel kernel = {}, int resolution = 0)
      : Base(options, std::move(kernel)),
        resolution_(resolution == 0 ? detail::resolution_for(detail::Shape(this->kernel()))
                                    : resolution) {
    if (resolution_ < 2 || resolution_ > 128) {
      detail::fail("resolution is ", resolution,
                   "; it must be from 2 to 128, or 0 to suit the kernel");
    }
  }

 private:
  friend Base;
  template <class, bool>
  friend class detail::HostedEstimator;

  /// A copy that takes the lattice that the whole cloud would, so that the parts' fields add up.
  [[nodiscard]] BinnedKDE part_of(const detail::WholeCloud& whole) const {
    BinnedKDE copy = *this;
    copy.whole_ = whole;
    return copy;
  }

  template <class Real, int D, class Receptors>
  [[nodiscard]] Eigen::ArrayXd kernel_sums(const detail::Cloud<Real, D>& cloud,
                                           const detail::ScaledKernel<Kernel, D>& scaled,
                                           const Receptors& receptors) const {
    const detail::Lattice<D> lattice(
        cloud.reached(scaled.reach, whole_).common(detail::bounds_of(receptors)), scaled.reach,
        resolution_);
    const double particles = whole_.count > 0 ? whole_.count : static_cast<double>(cloud.size());
    if (lattice.nodes() <= affordable_nodes(particles, scaled.reach, receptors)) {
      return lattice.estimate(cloud, scaled, receptors, this->threads());
    }
    return detail::exact_sums(SortedCells(), cloud, scaled, receptors, this->threads());
  }

  /// The size of a lattice that costs as much as the exact sum. The unit of cost is adding one
  /// vector of nodes; binning a particle or reading a receptor takes about 16, and a lattice node
  /// about 40.
  template <int D>
  static double affordable_nodes(double particles, const detail::Point<double, D>& reach,
                                 const Grid<D>& grid) {
    const Eigen::Array<double, D, 1> spans = (2 * reach.array() / grid.spacing().array())
                                                 .ceil()
                                                 .min(grid.shape().template cast<double>().array());
    const double vectors = spans.prod() / spans.maxCoeff() * std::ceil(spans.maxCoeff() / 8);
    const auto nodes = static_cast<double>(grid.size());
    return std::min((particles * (vectors - 16) - 16 * nodes) / 40,
                    in_proportion(particles + nodes));
  }

  /// How many pairs are near is not known, so a lattice is used whenever it is in proportion.
  template <int D>
  static double affordable_nodes(double particles, const detail::Point<double, D>& /*reach*/,
                                 const detail::Scattered<D>& receptors) {
    const auto count = static_cast<double>(receptors.cols());
    return std::min(particles * count / (8 * 40), in_proportion(particles + count));
  }

  /// The largest lattice that is in proportion to a problem. A node takes about 24 bytes.
  static double in_proportion(double points) { return 4 * points + (1 << 19); }

  int resolution_;
  detail::WholeCloud whole_;
};

}  // namespace waft
