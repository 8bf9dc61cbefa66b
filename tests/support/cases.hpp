#pragma once

// Random estimation problems, weighted towards the awkward ones.

#include <cmath>

#include <waft/core/grid.hpp>
#include <waft/estimators/kde_options.hpp>

#include "support/statistics.hpp"

namespace support {

template <int D>
struct Case {
  Eigen::Matrix<double, D, Eigen::Dynamic> positions;
  Eigen::VectorXd masses;
  waft::Grid<D> grid;
  Eigen::Matrix<double, D, Eigen::Dynamic> receptors;
  waft::KDEOptions options;
};

/// The cloud straddles the origin, and the receptors reach beyond it.
template <int D>
Case<D> random_case(unsigned seed) {
  using Vector = Eigen::Matrix<double, D, 1>;
  Random random(seed);
  const int count = seed % 11 == 0 ? static_cast<int>(seed % 3) : random.integer(2, 400);
  auto positions = random.points<D>(count, -4, 4);
  auto receptors = random.points<D>(random.integer(1, 150), -7, 7);
  Vector bandwidth = Vector::NullaryExpr([&] { return random.log_uniform(0.4, 8); });
  Vector spacing = Vector::NullaryExpr([&] { return random.log_uniform(0.15, 2); });
  Vector origin = random.points<D>(1, -7, 1);
  const auto shape = Eigen::Matrix<int, D, 1>::NullaryExpr([&] {
                       return random.integer(0, 5) == 0 ? 1 : random.integer(2, D == 3 ? 19 : 60);
                     }).eval();

  switch (random.integer(0, 5)) {
    case 0:  // on the faces of cells, and on nodes
      positions = positions.array().round();
      receptors = receptors.array().round();
      origin = origin.array().round();
      bandwidth.setConstant(2);
      spacing.setConstant(0.5);
      break;
    case 1:  // all in one spot
      positions.colwise() = Vector(receptors.col(0) / 2);
      break;
    case 2:  // one stray
      if (count > 0) {
        positions.col(0).setConstant(random.uniform(-1e9, 1e9));
      }
      break;
    case 3:  // two clouds, far apart
      positions.topLeftCorner(1, count / 2).array() += 3e4;
      receptors.topLeftCorner(1, receptors.cols() / 2).array() += 3e4;
      break;
    default:
      break;
  }

  waft::Layer layer;
  const int surfaces = random.integer(0, 3);
  if (surfaces % 2 == 1) {
    layer.ground = random.integer(0, 1) == 0 ? 0.006 : random.uniform(-4, 0);
  }
  if (surfaces >= 2) {
    layer.lid = random.uniform(0.5, 4);
  }
  positions.row(D - 1) = positions.row(D - 1).cwiseMax(layer.ground).cwiseMin(layer.lid);

  return {positions,
          random.masses(count),
          waft::Grid<D>({origin, spacing, shape}),
          receptors,
          {.bandwidth = bandwidth, .mirror = layer, .threads = random.integer(1, 2)}};
}

}  // namespace support
