#pragma once

#include <algorithm>
#include <utility>

#include <Eigen/Core>

#include <waft/downscaling/detail/box_sides.hpp>
#include <waft/downscaling/detail/neumann.hpp>
#include <waft/downscaling/detail/setting.hpp>

namespace waft::detail {

/// The cells' mean winds between the box's sides. The wind on a face is the mean of its two cells',
/// or the guide's, and it is linear within a cell. Were it constant there, the shear across a cell
/// would count as turbulence.
struct MeanWind {
  const DownscalerSetting& setting;
  const BoxSides& sides;
  const Eigen::Matrix3Xd& means;

  /// Column a is the wind's change across the cell along axis a, in m/s.
  [[nodiscard]] Eigen::Matrix3d rises(const Eigen::Array3i& cell) const {
    const EvenBox& box = setting.box;
    const int index = box.index_of(cell);
    Eigen::Matrix3d rise;
    for (int axis = 0; axis < 3; ++axis) {
      const auto face = [&](int side, int direction, bool is_outer) -> Eigen::Vector3d {
        if (is_outer) {
          return sides.on(side, cell).wind;
        }
        return (means.col(index) + means.col(index + direction * box.stride(axis))) / 2;
      };
      rise.col(axis) = face(2 * axis + 1, 1, cell[axis] + 1 == box.shape[axis]) -
                       face(2 * axis, -1, cell[axis] == 0);
    }
    if (cell.z() == 0 && setting.has_ground()) {
      // The logarithm's slope at the cell's centre.
      rise.col(2).head<2>() =
          2 * setting.friction_factor() / von_karman * means.col(index).head<2>();
    }
    return rise;
  }

  /// ∂Ui/∂xj, in 1/s.
  [[nodiscard]] Eigen::Matrix3d gradient_of(const Eigen::Matrix3d& rise) const {
    return rise * setting.box.spacing.inverse().matrix().asDiagonal();
  }

  [[nodiscard]] Eigen::ArrayXd divergence() const {
    Eigen::ArrayXd found(means.cols());
    setting.box.for_each_cell(setting.options.threads, [&](int index, const Eigen::Array3i& cell) {
      found[index] = gradient_of(rises(cell)).trace();
    });
    return found;
  }

  /// -Δt ∇P, the change of the means that leaves no divergence (eqs. 2.8 and 2.9).
  ///
  /// The wide stencil alone would be exact, but it takes the pressure's gradient through a side to
  /// be zero, and makes up for that with a zigzag across the whole box. So the compact one goes
  /// first, and the wide one has only the small remainder.
  [[nodiscard]] Eigen::Matrix3Xd projection() const {
    Eigen::Matrix3Xd change = pressure_change(Stencil::compact);
    for (int n = 0; n < sides.size(); ++n) {
      const BoxSides::Face face = sides.face_at(n);
      const int axis = face.axis();
      const int outer = setting.box.index_of(face.cell);
      const int inwards = setting.box.shape[axis] == 1 ? 0 : 1 - 2 * (face.side % 2);
      const int inner = outer + inwards * setting.box.stride(axis);
      const double own = (3 * means(axis, outer) - means(axis, inner)) / 2;
      change(axis, outer) += (sides[n].wind[axis] - own) / 2;
    }
    const Eigen::Matrix3Xd nearly = means + change;
    return change + MeanWind{setting, sides, nearly}.pressure_change(Stencil::wide);
  }

  /// In each cell, the mean of the changes on its two faces. That on an outer face is zero.
  [[nodiscard]] Eigen::Matrix3Xd pressure_change(Stencil stencil) const {
    const EvenBox& box = setting.box;
    const Eigen::ArrayXd potential =
        neumann_potential(box, divergence(), stencil, setting.options.threads);
    Eigen::Matrix3Xd change(3, means.cols());
    box.for_each_cell(setting.options.threads, [&](int index, const Eigen::Array3i& cell) {
      for (int axis = 0; axis < 3; ++axis) {
        const int below = cell[axis] > 0 ? index - box.stride(axis) : index;
        const int above = cell[axis] + 1 < box.shape[axis] ? index + box.stride(axis) : index;
        change(axis, index) = (potential[below] - potential[above]) / (2 * box.spacing[axis]);
      }
    });
    return change;
  }
};

}  // namespace waft::detail
