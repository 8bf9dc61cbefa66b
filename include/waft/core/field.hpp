#pragma once

#include <concepts>
#include <utility>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>
#include <waft/core/grid.hpp>

namespace waft {

/// One value for each receptor, in the receptors' order: kg/m³ in three dimensions, kg/m² in two
/// and kg/m in one.
template <std::floating_point Real = double>
class Field {
 public:
  using Values = Eigen::Array<Real, Eigen::Dynamic, 1>;

  explicit Field(Values values) : values_(std::move(values)) {}

  [[nodiscard]] const Values& values() const& { return values_; }
  [[nodiscard]] Values values() && { return std::move(values_); }

 private:
  Values values_;
};

/// A field whose receptors are the nodes of a grid.
template <int D, std::floating_point Real = double>
class GridField : public Field<Real> {
 public:
  GridField(const Grid<D>& grid, typename Field<Real>::Values values)
      : Field<Real>(std::move(values)), grid_(grid) {
    if (this->values().size() != grid.size()) {
      detail::fail("a grid of ", grid.size(), " nodes was given ", this->values().size(),
                   " values; it needs one for each node");
    }
  }

  [[nodiscard]] const Grid<D>& grid() const { return grid_; }

  /// The value at node (i, j, k).
  template <std::integral... Node>
    requires(sizeof...(Node) == D)
  Real operator()(Node... node) const {
    const detail::Braced<Eigen::Index, D> indices(node...);
    Eigen::Index index = 0;
    for (int axis = 0; axis < D; ++axis) {
      if (indices[axis] < 0 || indices[axis] >= grid_.shape()[axis]) {
        detail::fail("node ", indices, " is outside a grid of shape ", grid_.shape());
      }
      index += indices[axis] * grid_.stride(axis);
    }
    return this->values()[index];
  }

 private:
  Grid<D> grid_;
};

}  // namespace waft
