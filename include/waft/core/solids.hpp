#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <iterator>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include <Eigen/Core>

#include <waft/core/cell_grid.hpp>
#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/points.hpp>
#include <waft/core/detail/skyline.hpp>

namespace waft {
namespace detail {
class Walls;
}  // namespace detail

/// The cells of a grid that are solid, as in buildings or terrain. Particles reflect from their
/// faces. Copies share one array.
class Solids {
 public:
  /// None.
  Solids() = default;

  /// `flags` has one for each cell, which is not zero if the cell is solid.
  Solids(const CellGrid& cells, std::span<const std::uint8_t> flags) {
    if (std::ssize(flags) != cells.size()) {
      detail::fail("there are ", cells.size(), " cells and ", flags.size(),
                   " solid flags; each cell needs one");
    }
    for (int index = 0; index < cells.size(); ++index) {
      const Eigen::Array3i cell = cells.cell_at(index);
      for (int axis = 0; axis < 3 && flags[index] != 0; ++axis) {
        bounds_.low[axis] = std::min(bounds_.low[axis], cells.face(axis, cell[axis]));
        bounds_.high[axis] = std::max(bounds_.high[axis], cells.face(axis, cell[axis] + 1));
      }
    }
    if (!bounds_.empty()) {
      mask_ = std::make_shared<Mask>(Mask{cells, {flags.begin(), flags.end()}, {cells, flags}});
    }
  }

  [[nodiscard]] bool empty() const { return !mask_; }

  /// Whether a point is inside a solid. One on a face is in the air.
  [[nodiscard]] bool contains(const Eigen::Vector3d& point) const {
    return bounds_.contains(point) && !air_cell(point);
  }

 private:
  friend class detail::Walls;

  struct Mask {
    CellGrid cells;
    std::vector<std::uint8_t> flags;
    detail::Skyline skyline;
  };

  [[nodiscard]] bool is_solid(const Eigen::Array3i& cell) const {
    return mask_->flags[mask_->cells.index_of(cell)] != 0;
  }

  /// The cell of air that a point is in, or that it touches to within a float's rounding. Map
  /// coordinates are never floats.
  [[nodiscard]] std::optional<Eigen::Array3i> air_cell(const Eigen::Vector3d& point) const {
    const CellGrid& cells = mask_->cells;
    if (Eigen::Array3i cell = cells.cell_of(point); !is_solid(cell)) {
      return cell;
    }
    for (int corner = 0; corner < 8; ++corner) {
      Eigen::Vector3d beside = point;
      for (int axis = 0; axis < 3; ++axis) {
        const double size = std::abs(point[axis]);
        const double slack = size < 1e5 ? 2e-7 * size + 1e-9 : 1e-14 * size;
        beside[axis] += (corner >> axis) % 2 == 0 ? -slack : slack;
      }
      if (Eigen::Array3i cell = cells.cell_of(beside); !is_solid(cell)) {
        return cell;
      }
    }
    return {};
  }

  std::shared_ptr<const Mask> mask_;
  detail::Bounds<3> bounds_;
};

}  // namespace waft
