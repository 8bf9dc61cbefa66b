#pragma once

// A gridded wind that crosses no wall, and has at every point the divergence of its cell. Each face
// holds the normal velocity, and its slopes along the face. Inside a cell the wind is linear
// between opposite faces, plus the parabola that cancels the slopes' divergence.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <optional>
#include <vector>

#include <waft/core/detail/rows.hpp>
#include <waft/turbulence/detail/air_cells.hpp>
#include <waft/turbulence/detail/potential.hpp>

namespace waft::detail {

class FaceWind {
 public:
  /// `solver` removes the divergence, unless it is null.
  template <class Real>
  FaceWind(const FlowFields<Real>& fields, const AirCells& cells, const Potential* solver)
      : shape_(cells.grid.shape()) {
    Normals normals;
    for (int axis = 0; axis < 3; ++axis) {
      normals[axis] = interpolated(fields, cells, axis);
    }
    if (solver != nullptr) {
      project(normals, cells, *solver);
    }
    for (int axis = 0; axis < 3; ++axis) {
      pack(normals[axis], cells, axis);
    }
  }

  /// The root mean square of what removing the divergence changed, in m/s.
  [[nodiscard]] double correction() const { return correction_; }

  /// A cell's two faces along an axis, as one row. Each has the velocity, and its changes across
  /// the cell along the next two axes.
  template <class Cell>
  [[nodiscard]] const float* row(const Cell& cell, int axis) const {
    return faces_[axis].data() + 4 * face_of(cell, axis, -1);
  }

  /// The mean of the velocities through each pair of a cell's faces, and their difference.
  [[nodiscard]] Eigen::Array3d mean_in(const Eigen::Array3i& cell) const {
    return across(cell, 0.5, 0.5);
  }
  [[nodiscard]] Eigen::Array3d change_in(const Eigen::Array3i& cell) const {
    return across(cell, -1, 1);
  }

  /// `place` runs from -1/2 to 1/2 across each lane's cell, and `per_metre` is the inverse of its
  /// size.
  template <Number T>
  static Vec3<T> within(const std::array<RowPointers<T>, 3>& rows, const std::array<T, 3>& place,
                        const std::array<T, 3>& per_metre) {
    std::array<T, 3> wind;
    std::array<T, 3> divergence_slope{T(0.0), T(0.0), T(0.0)};
    unrolled<3>([&](auto axis) {
      constexpr int next = (axis + 1) % 3;
      constexpr int last = (axis + 2) % 3;
      const RowBatch<T> face(rows[axis]);
      const T low = face[0] + face[1] * place[next] + face[2] * place[last];
      const T high = face[4] + face[5] * place[next] + face[6] * place[last];
      wind[axis] = (T(0.5) - place[axis]) * low + (T(0.5) + place[axis]) * high;
      divergence_slope[next] += (face[5] - face[1]) * per_metre[axis];
      divergence_slope[last] += (face[6] - face[2]) * per_metre[axis];
    });
    unrolled<3>([&](auto axis) {
      wind[axis] += (T(0.125) - T(0.5) * place[axis] * place[axis]) * divergence_slope[axis] /
                    per_metre[axis];
    });
    return {wind[0], wind[1], wind[2]};
  }

 private:
  /// The velocity through each face normal to each axis. It is NaN at a wall.
  using Normals = std::array<std::vector<double>, 3>;

  [[nodiscard]] Eigen::Array3d across(const Eigen::Array3i& cell, double low, double high) const {
    const auto along = [&](int axis) {
      return low * row(cell, axis)[0] + high * row(cell, axis)[4];
    };
    return {along(0), along(1), along(2)};
  }

  /// Faces are numbered along their own axis first.
  template <class Cell>
  [[nodiscard]] std::size_t face_of(const Cell& cell, int axis, int direction) const {
    const int a = axis == 0 ? 1 : 0;
    const int b = axis == 2 ? 1 : 2;
    return (shape_[axis] + std::size_t{1}) * (cell[a] + shape_[a] * cell[b]) + cell[axis] +
           (direction > 0 ? 1 : 0);
  }

  /// Calls `visit(cell, direction)` once for each open face normal to an axis.
  template <class Visit>
  static void for_each_face(const AirCells& cells, int axis, const Visit& visit) {
    cells.for_each([&](int /*index*/, const Eigen::Array3i& cell) {
      if (cell[axis] == 0 && cells.is_open(cell, axis, -1)) {
        visit(cell, -1);
      }
      if (cells.is_open(cell, axis, 1)) {
        visit(cell, 1);
      }
    });
  }

  /// Linear between the centres, and beyond the outermost.
  template <class Real>
  [[nodiscard]] std::vector<double> interpolated(const FlowFields<Real>& fields,
                                                 const AirCells& cells, int axis) const {
    std::vector<double> normal(face_of(shape_ - 1, axis, 1) + 1,
                               std::numeric_limits<double>::quiet_NaN());
    for_each_face(cells, axis, [&](const Eigen::Array3i& cell, int direction) {
      const int towards = cells.is_edge(cell, axis, direction) ? -direction : direction;
      const int other = cells.neighbour(cell, axis, towards);
      const double here = wind_in(fields, cells.grid.index_of(cell))[axis];
      const double slope = other < 0 ? 0
                                     : towards * (wind_in(fields, other)[axis] - here) /
                                           cells.gap(cell, axis, towards);
      normal[face_of(cell, axis, direction)] =
          here + slope * direction * cells.grid.width(axis, cell[axis]) / 2;
    });
    return normal;
  }

  /// The least change, in the mean square, that leaves no divergence.
  void project(Normals& normals, const AirCells& cells, const Potential& solver) {
    Eigen::ArrayXd outflows = Eigen::ArrayXd::Zero(cells.grid.size());
    Eigen::ArrayXd areas = outflows;
    double fastest = 0;
    cells.for_each([&](int index, const Eigen::Array3i& cell) {
      for (int side = 0; side < 6; ++side) {
        const int direction = 2 * (side % 2) - 1;
        if (const double speed = normals[side / 2][face_of(cell, side / 2, direction)];
            is_finite(speed)) {
          outflows[index] += direction * speed * Potential::area_of(cells.grid, cell, side / 2);
          fastest = std::max(fastest, std::abs(speed));
        }
      }
      areas[index] = std::min({Potential::area_of(cells.grid, cell, 0),
                               Potential::area_of(cells.grid, cell, 1),
                               Potential::area_of(cells.grid, cell, 2)});
    });
    const Eigen::ArrayXd potential = solver.solve(outflows, 1e-6 * fastest * areas);
    double squares = 0;
    for (int axis = 0; axis < 3; ++axis) {
      for_each_face(cells, axis, [&](const Eigen::Array3i& cell, int direction) {
        const int other = cells.neighbour(cell, axis, direction);
        const double rise =
            (other < 0 ? 0 : potential[other]) - potential[cells.grid.index_of(cell)];
        const double change = direction * rise / cells.gap(cell, axis, direction);
        normals[axis][face_of(cell, axis, direction)] += change;
        squares += change * change;
      });
    }
    correction_ = std::sqrt(squares / static_cast<double>((areas > 0).count()));
  }

  void pack(const std::vector<double>& normal, const AirCells& cells, int axis) {
    faces_[axis].resize(4 * normal.size());
    for_each_face(cells, axis, [&](const Eigen::Array3i& cell, int direction) {
      float* face = &faces_[axis][4 * face_of(cell, axis, direction)];
      face[0] = static_cast<float>(normal[face_of(cell, axis, direction)]);
      for (int n = 1; n < 3; ++n) {
        const int along = (axis + n) % 3;
        const auto slope_from = [&](int offset) -> std::optional<double> {
          Eigen::Array3i low = cell;
          low[along] += offset;
          if (low[along] < 0 || low[along] + 1 >= shape_[along]) {
            return {};
          }
          Eigen::Array3i high = low;
          ++high[along];
          const double rise =
              normal[face_of(high, axis, direction)] - normal[face_of(low, axis, direction)];
          return is_finite(rise) ? std::optional(rise / cells.gap(low, along, 1)) : std::nullopt;
        };
        face[n] = static_cast<float>(limited(slope_from) * cells.grid.width(along, cell[along]));
      }
    });
  }

  /// The mean of the slopes on the two sides, cut so that it makes no new extreme. Next to a wall
  /// or an edge it is the lesser of the nearest two.
  template <class SlopeFrom>
  static double limited(const SlopeFrom& slope_from) {
    const auto lesser = [](double a, double b) {
      return std::clamp(a, std::min(b, 0.0), std::max(b, 0.0));
    };
    const std::optional<double> below = slope_from(-1);
    const std::optional<double> above = slope_from(0);
    if (below && above) {
      return lesser((*below + *above) / 2, 2 * lesser(*below, *above));
    }
    const double nearest = below.value_or(above.value_or(0));
    return lesser(nearest, slope_from(below ? -2 : 1).value_or(nearest));
  }

  Eigen::Array3i shape_;
  std::array<std::vector<float>, 3> faces_;
  double correction_ = 0;
};

}  // namespace waft::detail
