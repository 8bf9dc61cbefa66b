#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/levels.hpp>
#include <waft/core/grid.hpp>

namespace waft {

/// Boxes that are evenly spaced in x and y, and of any depths. Arrays hold a value for the centre
/// of each, with x fastest and z slowest.
class CellGrid {
 public:
  /// The nodes of `columns` are the cells' centres. `faces` are the heights between the levels, in
  /// metres, from the bottom of the lowest to the top of the highest.
  CellGrid(const Grid<2>& columns, std::vector<double> faces)
      : corner_{columns.origin().x() - columns.spacing().x() / 2,
                columns.origin().y() - columns.spacing().y() / 2},
        spacing_{columns.spacing().x(), columns.spacing().y()},
        faces_(std::move(faces), "heights of the cells' faces") {
    const double count = static_cast<double>(columns.size()) * (faces_.size() - 1);
    if (constexpr double most = 2e8; count > most) {
      detail::fail("there would be ", count, " cells; the most is ", most);
    }
    shape_ = {static_cast<int>(columns.shape().x()), static_cast<int>(columns.shape().y()),
              faces_.size() - 1};
  }

  [[nodiscard]] const Eigen::Array3i& shape() const { return shape_; }
  [[nodiscard]] int size() const { return shape_.prod(); }

  /// The coordinate of the lower face of a cell along an axis, or of the last cell's upper face.
  [[nodiscard]] double face(int axis, int cell) const {
    return axis == 2 ? faces_[cell] : corner_[axis] + spacing_[axis] * cell;
  }

  [[nodiscard]] double width(int axis, int cell) const {
    return axis == 2 ? faces_[cell + 1] - faces_[cell] : spacing_[axis];
  }

  /// The cell that holds a coordinate, or else the nearest.
  [[nodiscard]] int cell_along(int axis, double coordinate) const {
    if (axis == 2) {
      return faces_.interval_of(coordinate);
    }
    const double cells = (coordinate - corner_[axis]) / spacing_[axis];
    return cells > 0 ? static_cast<int>(std::min<double>(cells, shape_[axis] - 1)) : 0;
  }

  [[nodiscard]] Eigen::Array3i cell_of(const Eigen::Vector3d& point) const {
    return {cell_along(0, point.x()), cell_along(1, point.y()), cell_along(2, point.z())};
  }

  /// Between a cell's three numbers and its place in an array.
  [[nodiscard]] int index_of(const Eigen::Array3i& cell) const {
    return cell.x() + shape_.x() * (cell.y() + shape_.y() * cell.z());
  }
  [[nodiscard]] Eigen::Array3i cell_at(int index) const {
    return {index % shape_.x(), index / shape_.x() % shape_.y(), index / (shape_.x() * shape_.y())};
  }

  [[nodiscard]] Eigen::Vector3d centre(int index) const {
    const Eigen::Array3i cell = cell_at(index);
    const auto along = [&](int axis) {
      return face(axis, cell[axis]) + width(axis, cell[axis]) / 2;
    };
    return {along(0), along(1), along(2)};
  }

  friend bool operator==(const CellGrid& a, const CellGrid& b) {
    return a.corner_ == b.corner_ && a.spacing_ == b.spacing_ && a.shape_.x() == b.shape_.x() &&
           a.shape_.y() == b.shape_.y() && a.faces_ == b.faces_;
  }

 private:
  std::array<double, 2> corner_;
  std::array<double, 2> spacing_;
  detail::Levels faces_;
  Eigen::Array3i shape_;
};

}  // namespace waft
