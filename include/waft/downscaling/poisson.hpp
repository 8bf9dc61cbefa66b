#pragma once

#include <functional>
#include <utility>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>
#include <waft/core/field.hpp>
#include <waft/core/grid.hpp>
#include <waft/core/run_options.hpp>
#include <waft/downscaling/detail/neumann.hpp>

namespace waft {

template <int D>
struct PoissonOptions {
  using Vector = typename Grid<D>::Vector;

  /// ∂p/∂n at a point on the boundary, with its outward normal. Without it, that is zero.
  std::function<double(const Vector& point, const Vector& normal)> normal_gradient{};
  int threads = all_threads;
};

template <int D>
struct PoissonSolution {
  GridField<D> potential;  ///< its mean is zero

  /// There is a solution only if the source's integral equals the flux through the boundary. This
  /// much was taken from the source in every cell to make it so.
  double excess;
};

/// Solves ∇²p = source to second order, in the cells whose centres are the grid's nodes. The
/// boundary is half a spacing beyond the outermost nodes. Any shape takes N log N operations.
template <int D>
PoissonSolution<D> solve_poisson(const Grid<D>& grid, Eigen::ArrayXd source,
                                 const PoissonOptions<D>& options = {}) {
  using Vector = typename Grid<D>::Vector;
  detail::check_threads(options.threads);
  const auto box = detail::EvenBox::round(grid);
  if (source.size() != grid.size()) {
    detail::fail("a grid of ", grid.size(), " nodes was given a source of ", source.size(),
                 " values; it needs one for each node");
  }
  for (int index = 0; index < box.size(); ++index) {
    if (!detail::is_finite(source[index])) {
      detail::fail("the source is ", source[index], " at ", grid.node(index),
                   "; it must be finite");
    }
    for (int side = 0; side < 2 * D && options.normal_gradient; ++side) {
      const int axis = side / 2;
      if (box.cell_at(index)[axis] == side % 2 * (box.shape[axis] - 1)) {
        const Vector normal = (side % 2 == 0 ? -1 : 1) * Vector::Unit(axis);
        const double gradient =
            options.normal_gradient(grid.node(index) + box.spacing[axis] / 2 * normal, normal);
        detail::require_finite("the normal gradient", gradient);
        source[index] -= gradient / box.spacing[axis];
      }
    }
  }
  const double excess = source.mean();
  return {{grid, detail::neumann_potential(box, std::move(source), detail::Stencil::compact,
                                           options.threads)},
          excess};
}

}  // namespace waft
