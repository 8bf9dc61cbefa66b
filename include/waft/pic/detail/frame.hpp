#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include <Eigen/Core>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/check.hpp>
#include <waft/core/detail/points.hpp>
#include <waft/core/grid.hpp>
#include <waft/core/layer.hpp>
#include <waft/pic/detail/cell_box.hpp>
#include <waft/pic/options.hpp>

namespace waft::detail::pic {

/// The Eulerian cells of a particle-in-cell model. A surface is always a face of them.
class Frame {
 public:
  /// The cells are the boxes round the grid's nodes.
  Frame(const Grid<3>& grid, const Layer& layer)
      : layer_(layer),
        low_(grid.origin() - grid.spacing() / 2),
        spacing_(grid.spacing()),
        shape_(checked_shape(grid.shape(), 3)) {
    const double slack = 1e-6 * spacing_.z();
    const double top = low_.z() + spacing_.z() * shape_.z();
    if (low_.z() < layer.ground - slack || top > layer.lid + slack) {
      fail("the grid's cells reach from z = ", low_.z(), " to ", top, " m, beyond the layer from ",
           layer.ground, " to ", layer.lid,
           " m. A node is the centre of its cell, so put the lowest half a spacing above the "
           "ground");
    }
    on_ground_ = low_.z() < layer.ground + slack;
    under_lid_ = top > layer.lid - slack;
  }

  Frame(const ExpandingGrid& grid, const Layer& layer)
      : layer_(layer), spacing_(grid.spacing), shape_(checked_shape(grid.shape, 8)), most_(shape_) {
    for (const double step : spacing_) {
      require_positive("the grid's spacing", step);
    }
    const Eigen::Vector3d start(0, 0, std::clamp(0.0, layer.ground, layer.lid));
    follow({start, start});
  }

  [[nodiscard]] const Eigen::Array3d& low() const { return low_; }
  [[nodiscard]] const Eigen::Array3d& spacing() const { return spacing_; }
  [[nodiscard]] const Cell& shape() const { return shape_; }
  [[nodiscard]] const Layer& layer() const { return layer_; }
  [[nodiscard]] bool on_ground() const { return on_ground_; }

  [[nodiscard]] Grid<3> grid() const {
    return Grid<3>({.origin = (low_ + spacing_ / 2).matrix(),
                    .spacing = spacing_.matrix(),
                    .shape = shape_.matrix()});
  }

  /// Whether particles can leave through a side: the low one of an axis, or else the high one.
  [[nodiscard]] bool is_open(int axis, bool low_side) const {
    return !most_ && (axis < 2 || !(low_side ? on_ground_ : under_lid_));
  }

  /// A particle outside this has escaped.
  [[nodiscard]] Bounds<3> domain() const {
    Bounds<3> domain{Bounds<3>().high, Bounds<3>().low};
    for (int axis = 0; axis < 3; ++axis) {
      if (is_open(axis, true)) {
        domain.low[axis] = low_[axis];
      }
      if (is_open(axis, false)) {
        domain.high[axis] = low_[axis] + spacing_[axis] * shape_[axis];
      }
    }
    return domain;
  }

  [[nodiscard]] Cell cell_of(const Eigen::Vector3d& point) const {
    return ((point.array() - low_) / spacing_).max(0.0).min(shape_.cast<double>() - 1).cast<int>();
  }

  /// At an open side it has two cells at least, whose corners the side's are extrapolated from.
  [[nodiscard]] CellBox box_round(const Bounds<3>& bounds) const {
    const CellBox box{cell_of(bounds.low), cell_of(bounds.high)};
    return most_ ? box : CellBox{box.low.min(shape_ - 2), box.high.max(1)};
  }

  /// An expanding grid moves by whole cells, and grows, to hold the cloud with room to spare.
  void follow(const Bounds<3>& cloud) {
    if (!most_ || cloud.empty()) {
      return;
    }
    constexpr int spare_cells = 4;
    const Eigen::Array3d extent = cloud.high - cloud.low;
    const Eigen::Array3d centre = (cloud.high + cloud.low) / 2;
    for (int axis = 0; axis < 3; ++axis) {
      while (extent[axis] > ((*most_)[axis] - spare_cells) * spacing_[axis]) {
        spacing_[axis] *= 1.25;
      }
    }
    low_ = spacing_ * (centre / spacing_ - 0.5 * most_->cast<double>()).round();
    if (layer_.has_surface()) {
      align_with_surfaces(centre.z(), most_->z());
    }
  }

  void show(auto& archive) {
    archive.same("expanding grid's shape", most_.value_or(Cell::Zero()));
    if (!most_) {
      archive.same("grid", grid_numbers(grid()));
      return;
    }
    archive("low", low_);
    archive("spacing", spacing_);
    archive("shape", shape_);
    Eigen::Array2i surfaces(on_ground_, under_lid_);
    archive("surfaces", surfaces);
    on_ground_ = surfaces[0] != 0;
    under_lid_ = surfaces[1] != 0;
    archive.require(is_finite(low_ + spacing_) && spacing_.minCoeff() > 0 &&
                    (0 < shape_ && shape_ <= *most_).all());
  }

 private:
  static Cell checked_shape(const Grid<3>::Indices& shape, int least) {
    if (constexpr int most = 1 << 23; shape.minCoeff() < least || shape.maxCoeff() > most) {
      fail("the grid's shape is ", shape, "; each axis needs from ", least, " to ", most, " cells");
    }
    return shape.cast<int>();
  }

  void align_with_surfaces(double centre, int most_levels) {
    const double depth = layer_.lid - layer_.ground;
    const double levels = std::max(std::floor(depth / spacing_.z() * (1 + 1e-12)), 1.0);
    if (is_finite(depth)) {
      spacing_.z() = depth / levels;
    }
    shape_.z() = static_cast<int>(std::min<double>(most_levels, levels));

    const double surface = layer_.has_ground() ? layer_.ground : layer_.lid;
    const double lowest = layer_.has_ground() ? 0 : -levels;
    const double highest = (layer_.has_ground() ? levels : 0) - shape_.z();
    const double first = std::clamp(
        std::round((centre - surface) / spacing_.z() - 0.5 * shape_.z()), lowest, highest);
    low_.z() = surface + first * spacing_.z();
    on_ground_ = first == lowest;
    under_lid_ = first == highest;
  }

  Layer layer_;
  Eigen::Array3d low_ = Eigen::Array3d::Zero();
  Eigen::Array3d spacing_;
  Cell shape_;
  std::optional<Cell> most_;  ///< an expanding grid's shape, where its layer has room
  bool on_ground_ = false;
  bool under_lid_ = false;
};

}  // namespace waft::detail::pic
