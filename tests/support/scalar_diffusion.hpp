#pragma once

#include <cmath>
#include <numbers>
#include <vector>

#include <Eigen/Core>

namespace support {

/// Calls `visit(i, j)` once for each pair in the same or adjacent linked cells of a unit cube.
template <class Visit>
void for_each_linked_pair(const Eigen::Matrix3Xd& positions, double side, const Visit& visit) {
  const int cells = static_cast<int>(1 / side) + 3;
  const auto cell_of = [&](int i) {
    const Eigen::Array3i cell = (positions.col(i) / side).cast<int>().array() + 1;
    return cell.x() + cells * (cell.y() + cells * cell.z());
  };
  std::vector<int> heads(static_cast<std::size_t>(cells) * cells * cells, -1);
  std::vector<int> next(positions.cols());
  for (int i = 0; i < positions.cols(); ++i) {
    next[i] = heads[cell_of(i)];
    heads[cell_of(i)] = i;
  }
  for (int i = 0; i < positions.cols(); ++i) {
    for (int j = next[i]; j >= 0; j = next[j]) {
      visit(i, j);
    }
    const int own = cell_of(i);
    for (int n = 14; n < 27; ++n) {
      const int cell = own + (n % 3 - 1) + cells * ((n / 3 % 3 - 1) + cells * (n / 9 - 1));
      for (int j = heads[cell]; j >= 0; j = next[j]) {
        visit(i, j);
      }
    }
  }
}

/// ∇·(g ∇f) with the cubic spline, as one would first write it.
inline Eigen::ArrayXd scalar_quasi_laplacian(const Eigen::Matrix3Xd& positions,
                                             const Eigen::ArrayXd& volumes, const Eigen::ArrayXd& f,
                                             const Eigen::ArrayXd& g, double h) {
  const double height = 1 / (std::numbers::pi * std::pow(h, 4));
  Eigen::ArrayXd rates = Eigen::ArrayXd::Zero(f.size());
  const auto exchange = [&](int i, int j) {
    const double squared = (positions.col(i) - positions.col(j)).squaredNorm();
    if (squared < 4 * h * h) {
      const double r = std::sqrt(squared);
      const double q = r / h;
      const double slope = height * (q < 1 ? 2.25 * q * q - 3 * q : -0.75 * (2 - q) * (2 - q));
      const double flux = -4 * g[i] * g[j] / ((g[i] + g[j]) * r) * slope * (f[j] - f[i]);
      rates[i] += flux * volumes[j];
      rates[j] -= flux * volumes[i];
    }
  };
  for_each_linked_pair(positions, 2 * h, exchange);
  return rates;
}

}  // namespace support
