#pragma once

// What both SPH models do at receptors.

#include <Eigen/Core>

#include <waft/core/detail/archive_access.hpp>
#include <waft/core/detail/points.hpp>
#include <waft/sph/ensemble_filter.hpp>

namespace waft::detail {

/// The receptors that are not in a solid.
template <int D>
class OpenReceptors {
 public:
  template <class IsSolid>
  OpenReceptors(const PointMatrix<double, D>& all, const IsSolid& is_solid)
      : points_(D, all.cols()), numbers_(all.cols()) {
    Index count = 0;
    for (Index n = 0; n < all.cols(); ++n) {
      points_.col(count) = all.col(n);
      numbers_[count] = n;
      count += is_solid(all.col(n)) ? 0 : 1;
    }
    points_.conservativeResize(D, count);
  }

  [[nodiscard]] const PointMatrix<double, D>& points() const { return points_; }

  /// Values at these points as values at all the receptors, with zero in solids.
  [[nodiscard]] Eigen::ArrayXd among_all(const Eigen::ArrayXd& values) const {
    Eigen::ArrayXd all = Eigen::ArrayXd::Zero(numbers_.size());
    for (Index n = 0; n < values.size(); ++n) {
      all[numbers_[n]] = values[n];
    }
    return all;
  }

 private:
  PointMatrix<double, D> points_;
  Values<Index> numbers_;
};

/// Receptors that are read after every step.
template <int D>
struct Monitors {
  PointMatrix<double, D> points = {};
  EnsembleFilter filter = {};

  [[nodiscard]] const Eigen::ArrayXd& mean() const {
    if (filter.mean().size() == 0) {
      fail("there is no ensemble mean; call monitor(receptors), and then advance");
    }
    return filter.mean();
  }

  void show(auto& archive, Index numbers_each) {
    ArchiveAccess::show(filter, archive);
    archive("monitors", points);
    const Index means = filter.mean().size();
    archive.require(means == 0 || means == numbers_each * points.cols());
  }
};

}  // namespace waft::detail
