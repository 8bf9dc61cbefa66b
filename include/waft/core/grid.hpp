#pragma once

#include <concepts>
#include <type_traits>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>

namespace waft {
namespace detail {

/// An Eigen vector that a braced list of any numbers can initialise, in one dimension too.
template <class Scalar, int D>
struct Braced : Eigen::Matrix<Scalar, D, 1> {
  Braced() : Eigen::Matrix<Scalar, D, 1>(Eigen::Matrix<Scalar, D, 1>::Zero()) {}

  template <class... Values>
    requires(sizeof...(Values) == D && (std::is_arithmetic_v<Values> && ...) &&
             (std::floating_point<Scalar> || (std::integral<Values> && ...)))
  Braced(Values... values) {
    int axis = 0;
    (((*this)[axis++] = static_cast<Scalar>(values)), ...);
  }

  template <class Derived>
  Braced(const Eigen::MatrixBase<Derived>& vector)
      : Eigen::Matrix<Scalar, D, 1>(vector.template cast<Scalar>()) {}
};

/// How far a node is from its grid's origin.
template <class Grid>
typename Grid::Vector node_offset(const Grid& grid, Eigen::Index index) {
  typename Grid::Vector offset;
  for (int axis = 0; axis < Grid::dimensions; ++axis) {
    offset[axis] = static_cast<double>(index % grid.shape()[axis]) * grid.spacing()[axis];
    index /= grid.shape()[axis];
  }
  return offset;
}

/// The origin, spacing and shape in a row.
template <class Grid>
Eigen::ArrayXd grid_numbers(const Grid& grid) {
  Eigen::ArrayXd numbers(3 * Grid::dimensions);
  numbers << grid.origin(), grid.spacing(), grid.shape().template cast<double>();
  return numbers;
}

}  // namespace detail

/// Evenly spaced nodes in 1 to 3 dimensions. The first axis varies fastest; the last is vertical.
template <int D>
class Grid {
  static_assert(1 <= D && D <= 3, "a grid has 1, 2 or 3 dimensions");

 public:
  static constexpr int dimensions = D;
  using Vector = Eigen::Matrix<double, D, 1>;
  using Indices = Eigen::Matrix<Eigen::Index, D, 1>;

  /// A field this large would take 8 TB.
  static constexpr Eigen::Index max_size = Eigen::Index{1} << 40;

  struct Parameters {
    detail::Braced<double, D> origin = Vector::Zero();        ///< the first node, m
    detail::Braced<double, D> spacing = Vector::Zero();       ///< m
    detail::Braced<Eigen::Index, D> shape = Indices::Zero();  ///< nodes along each axis
  };

  explicit Grid(const Parameters& parameters)
      : origin_(parameters.origin), spacing_(parameters.spacing), shape_(parameters.shape) {
    detail::require_finite("the grid's origin", origin_);
    for (const double step : spacing_) {
      detail::require_positive("the grid's spacing", step);
    }
    if (shape_.minCoeff() < 1) {
      detail::fail("the grid's shape is ", shape_, "; each axis needs at least one node");
    }
    if (shape_.template cast<double>().prod() > static_cast<double>(max_size)) {
      detail::fail("the grid's shape is ", shape_, ", which is too large to address; the most is ",
                   max_size, " nodes");
    }
    detail::require_finite("the grid's last node", node(size() - 1));
  }

  [[nodiscard]] const Vector& origin() const { return origin_; }
  [[nodiscard]] const Vector& spacing() const { return spacing_; }
  [[nodiscard]] const Indices& shape() const { return shape_; }
  [[nodiscard]] Eigen::Index size() const { return shape_.prod(); }
  [[nodiscard]] double cell_volume() const { return spacing_.prod(); }

  /// How far apart two neighbours along `axis` are in a field's values.
  [[nodiscard]] Eigen::Index stride(int axis) const {
    Eigen::Index stride = 1;
    for (int faster = 0; faster < axis; ++faster) {
      stride *= shape_[faster];
    }
    return stride;
  }

  /// The position of the node that holds a field's value number `index`.
  [[nodiscard]] Vector node(Eigen::Index index) const {
    return origin_ + detail::node_offset(*this, index);
  }

  /// Every node's position, one to a column.
  [[nodiscard]] Eigen::Matrix<double, D, Eigen::Dynamic> nodes() const {
    Eigen::Matrix<double, D, Eigen::Dynamic> positions(D, size());
    for (Eigen::Index index = 0; index < positions.cols(); ++index) {
      positions.col(index) = node(index);
    }
    return positions;
  }

 private:
  Vector origin_;
  Vector spacing_;
  Indices shape_;
};

}  // namespace waft
