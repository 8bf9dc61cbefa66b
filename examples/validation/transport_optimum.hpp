#pragma once

// The cheapest way to put equally many particles in every cell, for small cases.

#include <algorithm>
#include <limits>
#include <vector>

#include <waft/downscaling/triangular_transport.hpp>

namespace transport_optimum {

/// The least total cost of giving each row its own column, by shortest augmenting paths (Kuhn
/// 1955).
inline double least_assignment(const Eigen::MatrixXd& costs) {
  const auto size = static_cast<int>(costs.rows());
  constexpr double far = std::numeric_limits<double>::infinity();
  Eigen::ArrayXd row_prices = Eigen::ArrayXd::Zero(size);
  Eigen::ArrayXd column_prices = Eigen::ArrayXd::Zero(size + 1);
  std::vector<int> owners(size + 1, -1);
  for (int row = 0; row < size; ++row) {
    // The new row starts in a spare column, and the search grows until it meets a free one.
    std::vector<int> came_from(size, size);
    std::vector<int> reached;
    Eigen::ArrayXd slack = Eigen::ArrayXd::Constant(size, far);
    Eigen::ArrayXd barred = Eigen::ArrayXd::Zero(size + 1);
    int column = size;
    for (owners[size] = row; owners[column] >= 0;) {
      reached.push_back(column);
      barred[column] = far;
      const int owner = owners[column];
      for (int next = 0; next < size; ++next) {
        const double cost = costs(owner, next) - row_prices[owner] - column_prices[next];
        if (cost + barred[next] < slack[next]) {
          slack[next] = cost;
          came_from[next] = column;
        }
      }
      const double least = (slack + barred.head(size)).minCoeff(&column);
      slack -= least;
      for (const int taken : reached) {
        row_prices[owners[taken]] += least;
        column_prices[taken] -= least;
      }
    }
    for (; column != size; column = came_from[column]) {
      owners[column] = owners[came_from[column]];
    }
  }
  double total = 0;
  for (int column = 0; column < size; ++column) {
    total += costs(owners[column], column);
  }
  return total;
}

/// The triangular transport's sum of squared distances, over the least that will do.
struct Ratios {
  double same_places;  ///< to reach the places that it chose
  double same_cells;   ///< where each particle need only reach its cell's nearest point
  double any_places;   ///< its own moves, against the least of those
};

template <int D>
Ratios ratios(const Eigen::Matrix<double, D, Eigen::Dynamic>& from, const waft::Grid<D>& grid) {
  const waft::EvenCloud<D> cloud = waft::triangular_transport(from, grid);
  const Eigen::Index count = from.cols();
  const Eigen::MatrixXd to_places =
      Eigen::MatrixXd::NullaryExpr(count, count, [&](Eigen::Index a, Eigen::Index b) {
        return (from.col(a) - cloud.positions.col(b)).squaredNorm();
      });
  const Eigen::MatrixXd to_cells =
      Eigen::MatrixXd::NullaryExpr(count, count, [&](Eigen::Index a, Eigen::Index b) {
        const Eigen::Matrix<double, D, 1> beyond =
            (from.col(a) - grid.node(cloud.cells[b])).cwiseAbs() - grid.spacing() / 2;
        return beyond.cwiseMax(0).squaredNorm();
      });
  const double least = least_assignment(to_cells);
  return {to_places.trace() / least_assignment(to_places), to_cells.trace() / least,
          to_places.trace() / least};
}

}  // namespace transport_optimum
