#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>
#include <waft/turbulence/detail/air_cells.hpp>

namespace waft::detail {

/// Poisson's equation among the cells of air, with no flux through a wall and a potential of zero
/// at an open side. It is solved by conjugate gradients, with a modified incomplete Cholesky
/// factor.
class Potential {
 public:
  explicit Potential(const AirCells& cells)
      : strides_{cells.stride(0), cells.stride(1), cells.stride(2)},
        size_(cells.grid.size()),
        margin_(strides_[2]),
        diagonal_(zeros()),
        links_{zeros(), zeros(), zeros()},
        pivots_(zeros()) {
    cells.for_each([&](int index, const Eigen::Array3i& cell) {
      for (int axis = 0; axis < 3; ++axis) {
        const auto conductance = [&](int direction) {
          return cells.is_open(cell, axis, direction)
                     ? area_of(cells.grid, cell, axis) / cells.gap(cell, axis, direction)
                     : 0;
        };
        diagonal_[margin_ + index] += conductance(-1) + conductance(1);
        links_[axis][margin_ + index] = cells.is_edge(cell, axis, 1) ? 0 : conductance(1);
      }
    });
    factorise();
  }

  static double area_of(const CellGrid& grid, const Eigen::Array3i& cell, int axis) {
    return grid.width((axis + 1) % 3, cell[(axis + 1) % 3]) *
           grid.width((axis + 2) % 3, cell[(axis + 2) % 3]);
  }

  /// The potential whose gradient takes `outflows` into the cells, in m³/s, to within `tolerances`.
  [[nodiscard]] Eigen::ArrayXd solve(const Eigen::ArrayXd& outflows,
                                     const Eigen::ArrayXd& tolerances) const {
    Eigen::ArrayXd potential = zeros();
    Eigen::ArrayXd residual = zeros();
    Eigen::ArrayXd search = zeros();
    Eigen::ArrayXd work = zeros();
    residual.segment(margin_, size_) = outflows;
    double agreement = 1;
    for (int round = 0; (residual.segment(margin_, size_).abs() > tolerances).any(); ++round) {
      if (constexpr int most = 10'000; round == most) {
        fail<RunFailed>("the wind's divergence is not gone after ", most,
                        " iterations; check the cells' sizes, or turn remove_divergence off");
      }
      precondition(residual, work);
      const double next = (residual * work).sum();
      search = work + next / agreement * search;
      agreement = next;
      multiply(search, work);
      const double step = agreement / (search * work).sum();
      potential += step * search;
      residual -= step * work;
    }
    return potential.segment(margin_, size_);
  }

 private:
  /// A level of zeros at each end spares the loops their edge cases.
  [[nodiscard]] Eigen::ArrayXd zeros() const { return Eigen::ArrayXd::Zero(size_ + 2 * margin_); }

  void factorise() {
    for (int n = margin_; n < margin_ + size_; ++n) {
      double pivot = diagonal_[n];
      for (int axis = 0; axis < 3; ++axis) {
        const int m = n - strides_[axis];
        const double others = links_[(axis + 1) % 3][m] + links_[(axis + 2) % 3][m];
        pivot -= links_[axis][m] * (links_[axis][m] + 0.97 * others) * pivots_[m];
      }
      // The last pivot of a sealed room can vanish.
      pivots_[n] = diagonal_[n] > 0 ? 1 / (pivot > 1e-6 * diagonal_[n] ? pivot : diagonal_[n]) : 0;
    }
  }

  [[nodiscard]] double from_below(const Eigen::ArrayXd& values, int n) const {
    const auto term = [&](int axis) {
      return links_[axis][n - strides_[axis]] * values[n - strides_[axis]];
    };
    return term(2) + term(1) + term(0);
  }

  [[nodiscard]] double from_above(const Eigen::ArrayXd& values, int n) const {
    const auto term = [&](int axis) { return links_[axis][n] * values[n + strides_[axis]]; };
    return term(2) + term(1) + term(0);
  }

  void multiply(const Eigen::ArrayXd& values, Eigen::ArrayXd& out) const {
    for (int n = margin_; n < margin_ + size_; ++n) {
      out[n] = diagonal_[n] * values[n] - from_below(values, n) - from_above(values, n);
    }
  }

  void precondition(const Eigen::ArrayXd& residual, Eigen::ArrayXd& out) const {
    for (int n = margin_; n < margin_ + size_; ++n) {
      out[n] = (residual[n] + from_below(out, n)) * pivots_[n];
    }
    for (int n = margin_ + size_ - 1; n >= margin_; --n) {
      out[n] += from_above(out, n) * pivots_[n];
    }
  }

  std::array<int, 3> strides_;
  int size_;
  int margin_;
  Eigen::ArrayXd diagonal_;
  std::array<Eigen::ArrayXd, 3> links_;  ///< to the next cell along each axis, m
  Eigen::ArrayXd pivots_;                ///< their inverses
};

}  // namespace waft::detail
