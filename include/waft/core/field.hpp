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

  explicit Field(Values values, Values standard_errors = {})
      : values_(std::move(values)), standard_errors_(std::move(standard_errors)) {
    if (standard_errors_.size() != 0 && !has_standard_errors()) {
      detail::fail("there are ", values_.size(), " values and ", standard_errors_.size(),
                   " standard errors; each value needs one");
    }
  }

  [[nodiscard]] const Values& values() const& { return values_; }
  [[nodiscard]] Values values() && { return std::move(values_); }

  [[nodiscard]] bool has_standard_errors() const {
    return standard_errors_.size() == values_.size();
  }

  /// The sampling error of each value. It leaves out the bias of smoothing, and the model's own
  /// error.
  [[nodiscard]] const Values& standard_errors() const& {
    if (!has_standard_errors()) {
      detail::fail(
          "this field has no standard errors; ask for them with {.standard_errors = true}");
    }
    return standard_errors_;
  }
  [[nodiscard]] Values standard_errors() && { return std::as_const(*this).standard_errors(); }

 private:
  Values values_;
  Values standard_errors_;
};

/// A field whose receptors are the nodes of a grid.
template <int D, std::floating_point Real = double>
class GridField : public Field<Real> {
 public:
  GridField(const Grid<D>& grid, typename Field<Real>::Values values,
            typename Field<Real>::Values standard_errors = {})
      : Field<Real>(std::move(values), std::move(standard_errors)), grid_(grid) {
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
