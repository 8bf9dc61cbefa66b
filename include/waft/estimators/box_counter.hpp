#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <waft/core/detail/parallel.hpp>
#include <waft/core/per_axis.hpp>
#include <waft/estimators/detail/estimator_base.hpp>
#include <waft/estimators/detail/receptor_sums.hpp>
#include <waft/spatial/sorted_cells.hpp>

namespace waft {

struct BoxCounterOptions {
  PerAxis size = {};  ///< a box's sides, m; on a grid, the default is its spacing
  Layer mirror = {};  ///< the surfaces to mirror at, as in `{.ground = 0}`
  int threads = all_threads;
};

/// The mass in a box centred on each receptor, over the box's volume. In a steady plume, a
/// particle's mass is its share of the rate times its residence time (Shao and Yee 2004, eq. 26).
///
/// A box holds its lower faces and not its upper ones. An image is upside down, and so is that rule
/// for it, which keeps a particle on the ground from being counted twice.
class BoxCounter : public detail::EstimatorBase<BoxCounter> {
 public:
  explicit BoxCounter(const BoxCounterOptions& options = {})
      : EstimatorBase(options.mirror, options.threads), size_(options.size) {
    detail::require_lengths("the box size", size_);
  }

  template <class Receptors>
  [[nodiscard]] PerAxis reach(const Receptors& receptors) const {
    return size_for(receptors).times(0.5);
  }

 private:
  friend EstimatorBase;

  template <int D>
  [[nodiscard]] PerAxis size_for(const Grid<D>& grid) const {
    return size_.given() ? size_ : PerAxis(grid.spacing());
  }

  template <class Derived>
  [[nodiscard]] PerAxis size_for(const Eigen::MatrixBase<Derived>& /*receptors*/) const {
    if (!size_.given()) {
      detail::fail("box counting at scattered receptors needs a box size");
    }
    return size_;
  }

  template <class Real, int D, class Receptors>
  [[nodiscard]] detail::Sums sum(const detail::Cloud<Real, D>& cloud,
                                 const Receptors& receptors) const {
    const detail::Point<double, D> size = size_for(receptors).template in<D>();
    detail::require_positive("one over the box's volume", 1 / size.prod());
    return {masses_in_boxes(cloud, size, receptors) / size.prod(), size[D - 1] / 2};
  }

  template <class Real, int D>
  [[nodiscard]] Eigen::ArrayXd masses_in_boxes(const detail::Cloud<Real, D>& cloud,
                                               const detail::Point<double, D>& size,
                                               const Grid<D>& grid) const {
    const auto reflections = cloud.reflections(size[D - 1] / 2);
    const detail::Point<double, D> side = size.cwiseQuotient(grid.spacing());
    const detail::Cell<D> strides =
        detail::Cell<D>::NullaryExpr([&](Eigen::Index axis) { return grid.stride(axis); });
    const auto count = [&](Eigen::Index i, const detail::Reflection& reflection, double* masses) {
      const detail::Point<double, D> image = reflection.image_of(cloud.positions().col(i));
      if (const auto nodes = boxes_holding<D>(image, reflection.sign < 0, side, grid);
          !nodes.empty()) {
        nodes.for_each(
            [&](const auto& node) { masses[(node * strides).sum()] += cloud.masses()[i]; });
      }
    };
    return detail::sum_in_shares(cloud.size(), std::max<Eigen::Index>(8192, grid.size()),
                                 grid.size(), threads(), [&](detail::Range share, double* masses) {
                                   for (const detail::Reflection& reflection : reflections) {
                                     for (Eigen::Index i = share.begin; i < share.end; ++i) {
                                       count(i, reflection, masses);
                                     }
                                   }
                                 });
  }

  /// `side` is a box's size in units of the grid's spacing.
  template <int D>
  static detail::CellBox<D> boxes_holding(const detail::Point<double, D>& point, bool upside_down,
                                          const detail::Point<double, D>& side,
                                          const Grid<D>& grid) {
    detail::CellBox<D> nodes;
    for (int axis = 0; axis < D; ++axis) {
      const auto below = [&](double x) {
        return upside_down && axis == D - 1 ? std::ceil(x) - 1 : std::floor(x);
      };
      const double top =
          (point[axis] - grid.origin()[axis]) / grid.spacing()[axis] + side[axis] / 2;
      const double last = below(top);
      const double first = side[axis] == 1 ? last : below(top - side[axis]) + 1;
      const auto count = static_cast<double>(grid.shape()[axis]);
      nodes.low[axis] = static_cast<Eigen::Index>(std::clamp(first, 0.0, count));
      nodes.high[axis] = static_cast<Eigen::Index>(std::clamp(last, -1.0, count - 1));
    }
    return nodes;
  }

  template <class Real, int D>
  [[nodiscard]] Eigen::ArrayXd masses_in_boxes(const detail::Cloud<Real, D>& cloud,
                                               const detail::Point<double, D>& size,
                                               const detail::Scattered<D>& receptors) const {
    using Point = detail::Point<double, D>;
    const Point half = size / 2;
    const auto search =
        SortedCells::build(cloud.positions(), 1.01 * std::sqrt(D) * half, threads());
    const auto mass_round = [&](const Point& centre) {
      // In the particles' frame, the mirrored box is the right way up again.
      double mass = 0;
      search.for_each_run(centre, [&](Eigen::Index begin, Eigen::Index end) {
        for (const auto i : search.order().subspan(begin, end - begin)) {
          const Point gap = cloud.positions().col(i).template cast<double>() - centre;
          const bool inside = (-half.array() <= gap.array() && gap.array() < half.array()).all();
          mass += inside ? cloud.masses()[i] : 0;
        }
      });
      return mass;
    };
    return detail::sum_at_receptors(cloud, half, receptors, threads(),
                                    detail::one_by_one(mass_round));
  }

  PerAxis size_;
};

}  // namespace waft
