#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/points.hpp>
#include <waft/core/grid.hpp>
#include <waft/core/run_options.hpp>
#include <waft/downscaling/detail/equal_shares.hpp>

namespace waft {

struct TriangularTransportOptions {
  int threads = all_threads;
};

/// Particles in their first order, with the same number in every cell.
template <int D>
struct EvenCloud {
  Eigen::Matrix<double, D, Eigen::Dynamic> positions;
  Eigen::ArrayXi cells;  ///< the node that each is nearest
};

/// Moves particles, one to a column, so that the cells round a grid's nodes hold equally many. They
/// are shared out along the last axis, then within each slab, and then within each tube. Each share
/// is stretched to fill its cell, so a cloud that is already even stays where it is.
///
/// The particles are a multiple of the cells in number, and lie within them.
template <int D, class Derived>
EvenCloud<D> triangular_transport(const Eigen::MatrixBase<Derived>& positions, const Grid<D>& grid,
                                  const TriangularTransportOptions& options = {}) {
  using Eigen::Index;
  detail::check_threads(options.threads);
  const auto box = detail::EvenBox::round(grid);
  EvenCloud<D> cloud{detail::with_rows<D>(positions, "positions").template cast<double>(), {}};
  const Index count = cloud.positions.cols();
  if (count == 0 || count % box.size() != 0 || count > std::numeric_limits<int>::max()) {
    detail::fail("there are ", count, " particles for ", box.size(),
                 " cells; they must be a positive multiple of the cells, and fewer than 2³¹");
  }

  const Eigen::Array<double, D, 1> ends = box.shape.template head<D>().template cast<double>();
  const Eigen::Array<double, D, 1> low = box.low.template head<D>();
  const Eigen::Array<double, D, 1> spacing = grid.spacing();
  const Eigen::Array<double, D, 1> rounding =
      4 * std::numeric_limits<typename Derived::Scalar>::epsilon() * (ends + low.abs() / spacing);
  Eigen::Array<double, Eigen::Dynamic, 3> places = Eigen::ArrayXXd::Zero(count, 3);
  for (Index n = 0; n < count; ++n) {
    const Eigen::Array<double, D, 1> place = (cloud.positions.col(n).array() - low) / spacing;
    if (!detail::is_finite(place) || (place < -rounding || place > ends + rounding).any()) {
      detail::fail("particle ", n, " is at ", cloud.positions.col(n),
                   ", outside the cells, which are from ", low, " to ", low + ends * spacing);
    }
    places.row(n).template head<D>() = place.max(0).min(ends);
  }

  const detail::EqualShares<double> shares(
      box, {places.col(0).data(), places.col(1).data(), places.col(2).data()}, count,
      options.threads);
  cloud.cells.resize(count);
  box.for_each_cell(options.threads, [&](int index, const Eigen::Array3i& cell) {
    for (int axis = 0; axis < D; ++axis) {
      const detail::CellStretch<double> stretch(shares.interval(axis, index));
      // No particle is left on a face, where rounding would choose its cell.
      const double most = 0.5 - std::min(1e-12 * (ends + low.abs() / spacing)[axis], 0.5);
      for (const detail::Slot n : shares.members(index)) {
        const double place = cell[axis] + 0.5 + std::clamp(stretch(places(n, axis)), -most, most);
        cloud.positions(axis, n) = low[axis] + spacing[axis] * place;
        cloud.cells[n] = index;
      }
    }
  });
  return cloud;
}

}  // namespace waft
