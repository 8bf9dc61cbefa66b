#pragma once

// Kernel sums with a bandwidth for each particle: each adds to the receptors that a tree finds for
// it.

#include <algorithm>
#include <type_traits>
#include <utility>
#include <vector>

#include <waft/estimators/detail/cloud.hpp>
#include <waft/estimators/detail/estimator_base.hpp>
#include <waft/kernels/detail/scaled_kernel.hpp>
#include <waft/spatial/detail/sorted_rows.hpp>
#include <waft/spatial/detail/tree_search.hpp>

namespace waft::detail {

/// Points with zeros for the axes that they lack, and height last.
template <class Derived>
Eigen::Matrix3Xd in_three_dimensions(const Eigen::MatrixBase<Derived>& points) {
  Eigen::Matrix3Xd full = Eigen::Matrix3Xd::Zero(3, points.cols());
  full.topRows(points.rows() - 1) = points.topRows(points.rows() - 1).template cast<double>();
  full.row(2) = points.row(points.rows() - 1).template cast<double>();
  return full;
}

/// Particle i has the bandwidths `bandwidths[i] * aspect`.
template <class Real, int D, class Kernel, class Receptors>
Sums variable_sums(const Cloud<Real, D>& cloud, const Kernel& kernel,
                   const Eigen::ArrayXd& bandwidths,
                   const std::type_identity_t<Point<double, D>>& aspect, const Receptors& receptors,
                   int threads) {
  using T = Batch<double>;
  const Index count = count_of(receptors);
  if (cloud.size() == 0 || count == 0) {
    return {Values<double>::Zero(count), 0};
  }
  const ScaledKernel<Kernel, D> narrowest(kernel, bandwidths.minCoeff() * aspect);
  const Shape<Kernel>& shape = narrowest.shape;
  const double normalisation = kernel_normalisation(kernel, D);
  const double tallest = std::min(bandwidths.maxCoeff(),
                                  4 * (cloud.layer().lid - cloud.layer().ground) / shape.support());
  const std::vector<Reflection> reflections = cloud.reflections(tallest * shape.support());

  const Point<double, D> origin = origin_of(receptors);
  PointMatrix<double, D> offsets(D, count);
  for (Index r = 0; r < count; ++r) {
    offsets.col(r) = offset_of(receptors, r);
  }
  const TreeSearch<D> tree(Points<double, D>(offsets), aspect, threads);
  const SortedRows<D> sorted(offsets, tree.order(), threads);

  const auto add = [&](Index i, double* sums) {
    Point<double, D> per_metre = (bandwidths[i] * aspect).cwiseInverse();
    per_metre[D - 1] = std::max(per_metre[D - 1], 1 / tallest);
    const T weight(cloud.masses()[i] * normalisation * per_metre.prod());
    for (const Reflection& reflection : reflections) {
      const Point<double, D> centre = reflection.image_of(cloud.positions().col(i)) - origin;
      tree.for_each_run(centre, per_metre / shape.support(), [&](Index begin, Index end) {
        for_each_vector(
            begin, end,
            [&](Index first) {
              return weight * shape(sorted.squared_distances(first, centre, per_metre));
            },
            [&](Index first, const T& terms) {
              store_lanes(sums + first, load<T>(sums + first) + terms);
            });
      });
    }
  };
  const Values<double> sums =
      sum_in_shares(cloud.size(), std::max<Index>(1024, count / 32), count + width<T>, threads,
                    [&](Range share, double* part) {
                      for (Index i = share.begin; i < share.end; ++i) {
                        add(i, part);
                      }
                    });

  Values<double> values(count);
  for (Index place = 0; place < count; ++place) {
    values[tree.order()[place]] = sums[place];
  }
  // One stray particle's reach must not widen the strip that is read below the ground.
  return {std::move(values), std::min(tallest * shape.support(), 1.0)};
}

}  // namespace waft::detail
