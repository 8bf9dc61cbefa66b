#pragma once

#include <Eigen/Core>

namespace waft {

/// A way to find the points near a place.
///
/// `build(points, reach, threads)` indexes the columns of an `Eigen::Ref`, which outlives the
/// result. `reach` holds the half-axes of the ellipsoid that will be searched.
///
/// The result has `for_each_run(centre, visit)`, which calls `visit(begin, end)` for ranges of
/// point numbers. Together they hold each point inside the ellipsoid round `centre`, and may hold
/// others, but none twice. Several threads call it at once.
///
/// Optional: the result's `order()`, a permutation of the points. The ranges then refer to places
/// in it, and the caller can sort its data likewise and read each range as a vector.
template <class I, class Real = double, int D = 3>
concept SpatialIndex =
    requires(const I& index, const Eigen::Ref<const Eigen::Matrix<Real, D, Eigen::Dynamic>>& points,
             const Eigen::Matrix<double, D, 1>& vector, void (&visit)(Eigen::Index, Eigen::Index)) {
      index.build(points, vector, 1).for_each_run(vector, visit);
    };

}  // namespace waft
