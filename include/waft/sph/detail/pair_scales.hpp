#pragma once

#include <algorithm>

#include <Eigen/Core>

#include <waft/kernels/anti_cluster.hpp>
#include <waft/kernels/beta_spline.hpp>
#include <waft/spatial/detail/cells.hpp>

namespace waft::detail {

/// Turns a kernel's slopes into weights V |∇W|, in 1/m.
template <int D>
struct PairScales {
  /// A kernel's sum over a lattice is not quite its integral: the anti-cluster kernel's is 6%
  /// short. That is made up, so that sound has its speed and air its viscosity.
  PairScales(const Point<double, D>& spacing, double h) : bandwidth(h) {
    Eigen::Array2d moments = Eigen::Array2d::Zero();
    CellBox<D>{Cell<D>::Constant(-4), Cell<D>::Constant(4)}.for_each([&](const Cell<D>& cell) {
      const double s =
          std::min((cell.template cast<double>() * spacing.array()).matrix().norm() / h, 2.0);
      moments -= s * Eigen::Array2d(BetaSpline().slope(s), AntiCluster().slope(s));
      heights += BetaSpline().shape(s * s);
      falls -= s > 0 ? BetaSpline().slope(s) / s : 0;
    });
    spline = D / (h * moments[0]);
    anti_cluster = D / (h * moments[1]);
  }

  double bandwidth;
  double spline;
  double anti_cluster;
  double heights = 0;  ///< the spline's sum
  double falls = 0;    ///< that of its slope over its distance
};

}  // namespace waft::detail
