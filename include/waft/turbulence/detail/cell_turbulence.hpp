#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include <Eigen/Core>

#include <waft/turbulence/detail/air_cells.hpp>
#include <waft/turbulence/detail/face_wind.hpp>
#include <waft/turbulence/detail/stress.hpp>

namespace waft::detail {

/// The turbulence at the centre of each cell, repaired, and carried on into the solids.
class CellTurbulence {
 public:
  /// The `Factor`'s six numbers, σw² / ε, and the time scale that a step must resolve.
  using Values = Eigen::Array<float, 8, 1>;
  enum Quantity : std::uint8_t { xx, xy, xz, yy, yz, zz, time, scale };

  template <class Real>
  CellTurbulence(const FlowFields<Real>& fields, const FaceWind& wind, const AirCells& cells)
      : values_(cells.grid.size(), Values::Zero()) {
    double largest = 0;
    double least_dissipation = 1;
    cells.for_each([&](int index, const Eigen::Array3i& /*cell*/) {
      largest = std::max(largest, variances_in(fields, index).maxCoeff());
      least_dissipation = fields.dissipation[index] > 0
                              ? std::min<double>(least_dissipation, fields.dissipation[index])
                              : least_dissipation;
    });
    cells.for_each([&](int index, const Eigen::Array3i& /*cell*/) {
      values_[index] = repaired(fields, index, std::max(1e-6 * largest, 1e-12), least_dissipation);
    });
    cells.for_each([&](int index, const Eigen::Array3i& cell) {
      values_[index][scale] = static_cast<float>(1 / own_rate(wind, cells, index, cell));
    });
    for (int axis = 0; axis < 3; ++axis) {
      spread_scales(wind, cells, axis);
    }
    fill_solids(cells);
  }

  [[nodiscard]] const Values* data() const { return values_.data(); }
  [[nodiscard]] std::int64_t repairs() const { return repairs_; }

 private:
  template <class Real>
  static Eigen::Array3d variances_in(const FlowFields<Real>& fields, int index) {
    if (fields.tke.empty()) {
      return {fields.uu[index], fields.vv[index], fields.ww[index]};
    }
    return Eigen::Array3d::Constant(2.0 / 3 * fields.tke[index]);
  }

  /// A dissipation above σ⁴ / ν would mix less than the air's viscosity does, in ever shorter
  /// steps.
  template <class Real>
  Values repaired(const FlowFields<Real>& fields, int index, double least_variance,
                  double least_dissipation) {
    constexpr double viscosity = 1.5e-5;
    const Eigen::Array3d given = variances_in(fields, index);
    const auto root = [&](int axis) { return std::sqrt(std::max(given[axis], least_variance)); };
    const Eigen::Array3d sigma(root(0), root(1), root(2));
    const auto [l, cut] = factor_of<double>(
        {sigma.x(), sigma.y(), sigma.z()},
        {value_in(fields.uv, index), value_in(fields.uw, index), value_in(fields.vw, index)});
    const double dissipation =
        std::min(std::max<double>(fields.dissipation[index], least_dissipation),
                 std::pow(sigma.minCoeff(), 4) / viscosity);
    repairs_ +=
        cut > 0 || given.minCoeff() < least_variance || dissipation != fields.dissipation[index]
            ? 1
            : 0;
    const auto single = [](double value) { return static_cast<float>(value); };
    return {single(l.xx),
            single(l.xy),
            single(l.xz),
            single(l.yy),
            single(l.yz),
            single(l.zz),
            single(std::min(l.zz * l.zz / dissipation, 1e12)),
            0.0F};
  }

  /// How far a fast particle goes along each axis in one step, for each second of its time scale.
  [[nodiscard]] Eigen::Array3d approach(const Eigen::Array3d& wind, int index) const {
    const Values& l = values_[index];
    const auto speed = [&](double sigma, int axis) {
      return approach_speed * (sigma + std::abs(wind[axis]) / 3);
    };
    return {speed(std::hypot(l[xx], l[xy], l[xz]), 0), speed(std::hypot(l[yy], l[yz]), 1),
            speed(l[zz], 2)};
  }

  template <class Numbers>
  static double largest_gap(const Numbers& a, const Numbers& b, int count) {
    double largest = 0;
    for (int n = 0; n < count; ++n) {
      largest = std::max<double>(largest, std::abs(a[n] - b[n]));
    }
    return largest;
  }

  /// The stress and the wind change little in one step, and next to a solid a step is under half a
  /// cell.
  [[nodiscard]] double own_rate(const FaceWind& wind, const AirCells& cells, int index,
                                const Eigen::Array3i& cell) const {
    Eigen::Array3d stress = Eigen::Array3d::Zero();
    Eigen::Array3d strain = Eigen::Array3d::Zero();
    Eigen::Array3d widths;
    bool walled = false;
    for (int side = 0; side < 6; ++side) {
      const int axis = side / 2;
      const int direction = 2 * (side % 2) - 1;
      widths[axis] = cells.grid.width(axis, cell[axis]);
      if (const int other = cells.neighbour(cell, axis, direction); other >= 0) {
        const double gap = cells.gap(cell, axis, direction);
        stress[axis] = std::max(stress[axis], largest_gap(values_[other], values_[index], 6) / gap);
        strain[axis] = std::max(
            strain[axis],
            largest_gap(wind.mean_in(cells.grid.cell_at(other)), wind.mean_in(cell), 3) / gap);
      } else {
        walled = walled || !cells.is_edge(cell, axis, direction);
      }
    }
    double crossing = 0;
    for (int axis = 0; axis < 3; ++axis) {
      strain[axis] = std::max(strain[axis], std::abs(wind.change_in(cell)[axis]) / widths[axis]);
      crossing = std::max(crossing, approach(wind.mean_in(cell), index)[axis] / widths[axis]);
    }
    // However even the air is, a step is no more than a few cells.
    return std::max(2 * stress.sum() + strain.sum() + 1 / values_[index][time],
                    (walled ? 2 : 0.25) * crossing);
  }

  /// Steps shorten before they reach a cell that needs short ones.
  void spread_scales(const FaceWind& wind, const AirCells& cells, int axis) {
    for (const int direction : {-1, 1}) {
      for (int n = 0; n < cells.grid.size(); ++n) {
        const int index = direction < 0 ? n : cells.grid.size() - 1 - n;
        const Eigen::Array3i cell = cells.grid.cell_at(index);
        if (const int other = cells.neighbour(cell, axis, direction);
            other >= 0 && cells.is_air(index)) {
          const double crossing =
              cells.gap(cell, axis, direction) / approach(wind.mean_in(cell), index)[axis];
          values_[index][scale] =
              std::min(values_[index][scale], values_[other][scale] + static_cast<float>(crossing));
        }
      }
    }
  }

  /// Shell by shell, each solid cell takes the mean of its neighbours that are nearer the air.
  void fill_solids(const AirCells& cells) {
    const AirCells all{cells.grid, {}, false};
    std::vector<int> depths(cells.grid.size(), std::numeric_limits<int>::max());
    std::vector<int> queue;
    cells.for_each([&](int index, const Eigen::Array3i& /*cell*/) {
      depths[index] = 0;
      queue.push_back(index);
    });
    for (std::size_t n = 0; n < queue.size() && !cells.solid.empty(); ++n) {
      const int index = queue[n];
      Values sum = Values::Zero();
      float count = 0;
      for (int side = 0; side < 6; ++side) {
        const int other = all.neighbour(cells.grid.cell_at(index), side / 2, 2 * (side % 2) - 1);
        if (other >= 0 && depths[other] < depths[index]) {
          sum += values_[other];
          ++count;
        } else if (other >= 0 && depths[other] > depths[index] + 1) {
          depths[other] = depths[index] + 1;
          queue.push_back(other);
        }
      }
      values_[index] = count > 0 ? (sum / count).eval() : values_[index];
    }
  }

  std::vector<Values> values_;
  std::int64_t repairs_ = 0;
};

}  // namespace waft::detail
