#pragma once

#include <cmath>
#include <numbers>
#include <vector>

#include <Eigen/Core>

namespace support {

/// ∇·(g ∇f) with the cubic spline and linked cells, as one would first write it. The particles are
/// in a unit cube, and each pair is visited once.
inline Eigen::ArrayXd scalar_quasi_laplacian(const Eigen::Matrix3Xd& positions,
                                             const Eigen::ArrayXd& volumes, const Eigen::ArrayXd& f,
                                             const Eigen::ArrayXd& g, double h) {
  const int cells = static_cast<int>(1 / (2 * h)) + 3;
  const auto cell_of = [&](int i) {
    const Eigen::Array3i cell = (positions.col(i) / (2 * h)).cast<int>().array() + 1;
    return cell.x() + cells * (cell.y() + cells * cell.z());
  };
  std::vector<int> heads(static_cast<std::size_t>(cells) * cells * cells, -1);
  std::vector<int> next(f.size());
  for (int i = 0; i < f.size(); ++i) {
    next[i] = heads[cell_of(i)];
    heads[cell_of(i)] = i;
  }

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
  for (int i = 0; i < f.size(); ++i) {
    for (int j = next[i]; j >= 0; j = next[j]) {
      exchange(i, j);
    }
    const int own = cell_of(i);
    for (int n = 14; n < 27; ++n) {
      const int cell = own + (n % 3 - 1) + cells * ((n / 3 % 3 - 1) + cells * (n / 9 - 1));
      for (int j = heads[cell]; j >= 0; j = next[j]) {
        exchange(i, j);
      }
    }
  }
  return rates;
}

}  // namespace support
